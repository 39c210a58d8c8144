
-- Answers with bound parameters

CREATE FUNCTION resolved_answers(query text, ruleset text, VARIADIC parameters "any")
RETURNS SETOF record LANGUAGE c STABLE SUPPORT lock_tables_support
AS 'MODULE_PATHNAME', 'mdclean_resolved_answers';
COMMENT ON FUNCTION resolved_answers(text, text, "any") IS 'the same, with values for $1, $2 and so on';

CREATE FUNCTION possible_answers(query text, ruleset text, VARIADIC parameters "any")
RETURNS SETOF record LANGUAGE c STABLE SUPPORT lock_tables_support
AS 'MODULE_PATHNAME', 'mdclean_possible_answers';
COMMENT ON FUNCTION possible_answers(text, text, "any") IS 'the same, with values for $1, $2 and so on';

CREATE FUNCTION resolved_ranges(query text, ruleset text, VARIADIC parameters "any")
RETURNS SETOF record LANGUAGE c STABLE SUPPORT lock_tables_support
AS 'MODULE_PATHNAME', 'mdclean_resolved_ranges';
COMMENT ON FUNCTION resolved_ranges(text, text, "any") IS 'the same, with values for $1, $2 and so on';
