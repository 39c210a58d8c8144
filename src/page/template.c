/*
 * template.c
 *	  Fills the places in a file of files/.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "page/template.h"

static const char *
value_named(const Named *values, const char *name)
{
	for (; values->name != NULL; values++)
		if (strcmp(values->name, name) == 0)
			return values->value;
	elog(ERROR, "no value for \"%s\" in a template", name);
}

char *
fill_template(const char *source, const Named *values)
{
	StringInfo filled = makeStringInfo();
	const char *open;

	while ((open = strstr(source, "{{")) != NULL)
	{
		const char *close = strstr(open, "}}");

		if (close == NULL)
			elog(ERROR, "unclosed place in a template");
		appendBinaryStringInfo(filled, source, (int) (open - source));
		appendStringInfoString(filled, value_named(values, pnstrdup(open + 2, close - open - 2)));
		source = close + 2;
	}
	appendStringInfoString(filled, source);
	return filled->data;
}
