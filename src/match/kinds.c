/*
 * kinds.c
 *	  The kinds of value, the levels at which two can agree, and what is expected of each.
 *
 * The chances are round guesses.  They decide in a table of a dozen rows, and hardly matter in one
 * of a thousand with duplicates.
 */
#include "postgres.h"

#include "match/kinds.h"

static const LevelInfo word_levels[] = {
	{"different", 0.06, 0.97, 0},    {"a variant", 0.002, 0.0005, 0},
	{"alike", 0.015, 0.015, 0.2},    {"similar", 0.035, 0.004, 0.6},
	{"shortened", 0.03, 0.003, 0.8}, {"in another column", 0.01, 0.0005, 1},
	{"one edit", 0.1, 0.002, 1},     {"equal", 0.75, 0.005, 1},
};

static const LevelInfo phrase_levels[] = {
	{"different", 0.03, 0.94, 0},
	{"10% alike", 0.005, 0.025, 0},
	{"20% alike", 0.005, 0.012, 0},
	{"30% alike", 0.01, 0.01, 0},
	{"45% alike", 0.01, 0.005, 0},
	{"60% alike", 0.01, 0.002, 0.1},
	{"75% alike", 0.02, 0.001, 0.3},
	{"a variant", 0.002, 0.0005, 0},
	{"a small part of the other", 0.04, 0.001, 0.4},
	{"most of the other", 0.06, 0.0005, 1},
	{"the same but for slips", 0.18, 0.0005, 1},
	{"equal", 0.63, 0.001, 1},
};

static const LevelInfo title_levels[] = {
	{"different", 0.01, 0.93, 0},
	{"10% alike", 0.005, 0.04, 0},
	{"20% alike", 0.005, 0.015, 0.1},
	{"30% alike", 0.015, 0.008, 0.3},
	{"45% alike", 0.025, 0.004, 0.7},
	{"60% alike", 0.05, 0.002, 1},
	{"75% alike", 0.09, 0.0008, 1},
	{"a variant", 0.002, 0.0005, 0},
	{"a small part of the other", 0.03, 0.0005, 0.7},
	{"most of the other", 0.1, 0.0002, 1},
	{"the same but for slips", 0.12, 0.0001, 1},
	{"equal", 0.55, 0.0003, 1},
};

static const LevelInfo prose_levels[] = {
	{"different", 0.06, 0.95, 0},
	{"10% alike", 0.04, 0.03, 0.1},
	{"20% alike", 0.04, 0.01, 0.4},
	{"30% alike", 0.05, 0.005, 0.8},
	{"45% alike", 0.06, 0.002, 1},
	{"60% alike", 0.08, 0.001, 1},
	{"75% alike", 0.15, 0.0005, 1},
	{"a variant", 0.002, 0.0005, 0},
	{"a small part of the other", 0.02, 0.0002, 0.7},
	{"most of the other", 0.05, 0.0001, 1},
	{"the same but for slips", 0.05, 0.0001, 1},
	{"equal", 0.4, 0.0003, 1},
};

static const LevelInfo email_levels[] = {
	{"different", 0.12, 0.99, 0},
	{"similar", 0.03, 0.008, 0.1},
	{"one digit apart", 0.01, 0.0005, 0.3},
	{"the same but for the domain", 0.04, 0.0003, 1},
	{"two edits", 0.02, 0.0005, 0.8},
	{"one edit", 0.06, 0.0001, 1},
	{"equal", 0.72, 0.0001, 1},
};

static const LevelInfo phone_levels[] = {
	{"different", 0.17, 0.98, 0},
	{"two edits", 0.02, 0.012, 0.3},
	{"one edit", 0.06, 0.004, 0.8},
	{"equal", 0.75, 0.0005, 1},
};

static const LevelInfo code_levels[] = {
	{"different", 0.1, 0.95, 0},
	{"two edits", 0.02, 0.025, 0.2},
	{"one edit", 0.06, 0.015, 0.6},
	{"equal", 0.82, 0.01, 1},
};

static const LevelInfo label_levels[] = {
	{"different", 0.1, 0.9, 0},
	{"equal", 0.9, 0.1, 1},
};

static const LevelInfo date_levels[] = {
	{"different", 0.02, 0.96, 0},
	{"the same year", 0.015, 0.02, 0.1},
	{"two edits", 0.015, 0.015, 0.3},
	{"one edit", 0.05, 0.002, 0.9},
	{"day and month swapped", 0.02, 0.0001, 1},
	{"equal", 0.88, 0.0003, 1},
};

static const LevelInfo amount_levels[] = {
	{"different", 0.1, 0.8, 0},    {"within 30%", 0.12, 0.13, 0.2}, {"within 10%", 0.1, 0.045, 0.6},
	{"within 2%", 0.08, 0.015, 1}, {"equal", 0.6, 0.01, 1},
};

static const LevelInfo place_levels[] = {
	{"far apart", 0.05, 0.93, 0},       {"within 3 km", 0.06, 0.06, 0.1},
	{"within 500 m", 0.09, 0.007, 0.6}, {"within 100 m", 0.3, 0.002, 1},
	{"equal", 0.5, 0.001, 1},
};

static const LevelInfo numbers_levels[] = {
	{"other model numbers", 0.015, 0.3, 0},   {"other numbers", 0.035, 0.6, 0},
	{"some other numbers", 0.1, 0.06, 0.4},   {"the same numbers", 0.55, 0.035, 1},
	{"the same model number", 0.3, 0.005, 1},
};

const KindInfo kinds[KINDS] = {
	[KIND_WORD] = {"a word", lengthof(word_levels), word_levels},
	[KIND_PHRASE] = {"a few words", lengthof(phrase_levels), phrase_levels},
	[KIND_TITLE] = {"a line of text", lengthof(title_levels), title_levels},
	[KIND_PROSE] = {"long text", lengthof(prose_levels), prose_levels},
	[KIND_SET] = {"a set", lengthof(prose_levels), prose_levels},
	[KIND_EMAIL] = {"an e-mail address", lengthof(email_levels), email_levels},
	[KIND_PHONE] = {"a phone number", lengthof(phone_levels), phone_levels},
	[KIND_CODE] = {"a code", lengthof(code_levels), code_levels},
	[KIND_LABEL] = {"a label", lengthof(label_levels), label_levels},
	[KIND_DATE] = {"a date", lengthof(date_levels), date_levels},
	[KIND_AMOUNT] = {"an amount", lengthof(amount_levels), amount_levels},
	[KIND_PLACE] = {"coordinates", lengthof(place_levels), place_levels},
	[KIND_NUMBERS] = {"the numbers in it", lengthof(numbers_levels), numbers_levels},
};
