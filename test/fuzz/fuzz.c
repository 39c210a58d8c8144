/*
 * fuzz.c
 *	  Runs libFuzzer from an SQL function.  The first byte of an input chooses the target.
 */
#include "postgres.h"

#include "utils/guc.h"

#include "base/call.h"
#include "base/memory.h"
#include "base/text.h"
#include "fuzz.h"

/* First bytes from this one on go to the matcher. */
#define FIRST_FOR_MATCHER 160

extern int LLVMFuzzerRunDriver(int *argc, char ***argv, int (*test)(const uint8_t *, size_t));

/* Bad input may be refused as such, and in no other way. */
static bool
is_refusal(int code)
{
	return code == ERRCODE_INVALID_PARAMETER_VALUE || code == ERRCODE_FEATURE_NOT_SUPPORTED ||
	       code == ERRCODE_PROGRAM_LIMIT_EXCEEDED ||
	       ERRCODE_TO_CATEGORY(code) == ERRCODE_DATA_EXCEPTION ||
	       ERRCODE_TO_CATEGORY(code) == ERRCODE_SYNTAX_ERROR_OR_ACCESS_RULE_VIOLATION ||
	       code == ERRCODE_WINDOWING_ERROR;
}

static void
run_target(uint8 choice, Bytes input)
{
	if (choice >= FIRST_FOR_MATCHER)
	{
		fuzz_match(input);
		return;
	}
	if (choice % 4 < 2)
	{
		fuzz_join(input);
		return;
	}
	PG_TRY();
	{
		(choice % 4 == 2 ? fuzz_choices : fuzz_fragment)(input);
	}
	PG_CATCH();
	{
		EXPECT(is_refusal(geterrcode()));
		FlushErrorState();
	}
	PG_END_TRY();
}

static int
test_input(const uint8_t *data, size_t size)
{
	MemoryContext memory = new_context("mdclean fuzz");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	Bytes input = {data, size};
	uint8 choice = take_byte(&input);

	run_target(choice, input);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
	return 0;
}

SQL_FUNCTION(mdclean_fuzz)
{
	List *options = array_to_strings(PG_GETARG_DATUM(0), "options");
	int argc = list_length(options);
	char **argv = new_zeroed_array(char *, argc + 1);

	for (int i = 0; i < argc; i++)
		argv[i] = list_nth(options, i);
	set_config_option("log_min_messages", "error", PGC_SUSET, PGC_S_SESSION, GUC_ACTION_SET, true,
	                  0, false);
	LLVMFuzzerRunDriver(&argc, &argv, test_input);
	PG_RETURN_VOID();
}
