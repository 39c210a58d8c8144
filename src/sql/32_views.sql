
-- Resolved views

CREATE TYPE pass;

CREATE FUNCTION pass_in(cstring)
RETURNS pass LANGUAGE c STABLE STRICT
AS 'MODULE_PATHNAME', 'mdclean_pass_in';
COMMENT ON FUNCTION pass_in IS 'internal: I/O';

CREATE FUNCTION pass_out(pass)
RETURNS cstring LANGUAGE c STABLE STRICT
AS 'MODULE_PATHNAME', 'mdclean_pass_out';
COMMENT ON FUNCTION pass_out IS 'internal: I/O';

CREATE TYPE pass (INPUT = pass_in, OUTPUT = pass_out, LIKE = oid);
COMMENT ON TYPE pass IS 'lets a resolved view read with the rights of its owner';

CREATE FUNCTION view_rows(relation regclass, pass pass, source integer)
RETURNS SETOF record LANGUAGE c STABLE SUPPORT table_rows_support
AS 'MODULE_PATHNAME', 'mdclean_view_rows';
COMMENT ON FUNCTION view_rows IS 'internal: what a resolved view reads from a table';

CREATE FUNCTION certain_rows(relation regclass, pass pass, definition regclass, assumptions text)
RETURNS SETOF record LANGUAGE c STABLE SUPPORT table_rows_support
AS 'MODULE_PATHNAME', 'mdclean_certain_rows';
COMMENT ON FUNCTION certain_rows IS 'internal: the rows without a tie, for a resolved view that shows their key';

CREATE FUNCTION view_is_current(definition regclass, assumptions text)
RETURNS boolean LANGUAGE c STABLE
AS 'MODULE_PATHNAME', 'mdclean_view_is_current';
COMMENT ON FUNCTION view_is_current IS 'internal: fails if a resolved view no longer fits its rules';

CREATE FUNCTION drop_unused_definitions()
RETURNS event_trigger LANGUAGE c
AS 'MODULE_PATHNAME', 'mdclean_drop_unused_definitions';
COMMENT ON FUNCTION drop_unused_definitions IS 'internal: removes what dropped resolved views leave in the store';

CREATE EVENT TRIGGER mdclean_drop_unused_definitions ON sql_drop
WHEN TAG IN ('DROP VIEW', 'DROP SCHEMA', 'DROP OWNED', 'DROP TABLE', 'DROP FUNCTION', 'DROP TYPE')
EXECUTE FUNCTION drop_unused_definitions();
COMMENT ON EVENT TRIGGER mdclean_drop_unused_definitions IS 'tidies up after resolved views';
