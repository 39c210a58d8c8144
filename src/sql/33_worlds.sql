
-- What queries with negation, groups, windows and limits are rewritten with

CREATE FUNCTION may_hold(choices bytea)
RETURNS boolean LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
AS 'MODULE_PATHNAME', 'mdclean_may_hold';
COMMENT ON FUNCTION may_hold IS 'internal: false if these choices plainly contradict each other';

CREATE FUNCTION negated(choices bytea)
RETURNS bytea LANGUAGE c IMMUTABLE
AS 'MODULE_PATHNAME', 'mdclean_negated';
COMMENT ON FUNCTION negated IS 'internal: the condition that these choices are not all made';

CREATE FUNCTION choices_united(internal)
RETURNS bytea LANGUAGE c STABLE
AS 'MODULE_PATHNAME', 'mdclean_choices_united';
COMMENT ON FUNCTION choices_united IS 'internal: aggregate result';

CREATE AGGREGATE any_of(choices bytea)
(SFUNC = collect_choices, STYPE = internal, SSPACE = 16, FINALFUNC = choices_united);
COMMENT ON AGGREGATE any_of(bytea) IS 'internal: the condition that the choices of some row are made';

CREATE FUNCTION outcomes(condition bytea, OUT holds boolean, OUT choices bytea)
RETURNS SETOF record LANGUAGE c IMMUTABLE ROWS 1
AS 'MODULE_PATHNAME', 'mdclean_outcomes';
COMMENT ON FUNCTION outcomes IS 'internal: each truth value that a condition can have, and when';

CREATE FUNCTION unless_second_row(choices bytea, second_row bytea)
RETURNS bytea LANGUAGE c STABLE
AS 'MODULE_PATHNAME', 'mdclean_unless_second_row';
COMMENT ON FUNCTION unless_second_row IS 'internal: fails if a scalar subquery can have two rows';

CREATE FUNCTION worlds(choices bytea, ruleset text, need text)
RETURNS bytea[] LANGUAGE c STABLE WINDOW
AS 'MODULE_PATHNAME', 'mdclean_worlds';
COMMENT ON FUNCTION worlds(bytea, text, text)
IS 'internal: the ways to break the ties of a group under which a row is in it';

CREATE FUNCTION worlds(choices bytea, ruleset text, need text, VARIADIC objectives "any")
RETURNS bytea[] LANGUAGE c STABLE WINDOW
AS 'MODULE_PATHNAME', 'mdclean_worlds';
COMMENT ON FUNCTION worlds(bytea, text, text, "any")
IS 'internal: the same, or only the ways under which the objectives are extreme';

CREATE FUNCTION among_first(choices bytea, skipped bigint, kept bigint, with_ties boolean)
RETURNS bytea LANGUAGE c STABLE WINDOW
AS 'MODULE_PATHNAME', 'mdclean_among_first';
COMMENT ON FUNCTION among_first IS 'internal: the condition that a limit keeps a row';

CREATE FUNCTION places(choices bytea, ruleset text, need text, with_ties boolean)
RETURNS bytea[] LANGUAGE c STABLE WINDOW
AS 'MODULE_PATHNAME', 'mdclean_places';
COMMENT ON FUNCTION places IS 'internal: by rank, the condition that a row has it';

CREATE TYPE row_index;

CREATE FUNCTION row_index_in(cstring)
RETURNS row_index LANGUAGE c IMMUTABLE STRICT
AS 'MODULE_PATHNAME', 'mdclean_row_index_in';
COMMENT ON FUNCTION row_index_in IS 'internal: I/O';

CREATE FUNCTION row_index_out(row_index)
RETURNS cstring LANGUAGE c IMMUTABLE STRICT
AS 'MODULE_PATHNAME', 'mdclean_row_index_out';
COMMENT ON FUNCTION row_index_out IS 'internal: I/O';

CREATE TYPE row_index (INPUT = row_index_in, OUTPUT = row_index_out, ALIGNMENT = double);
COMMENT ON TYPE row_index IS 'internal: rows by the hash of a key';

CREATE FUNCTION collect_indexed_row(internal, anyelement, record)
RETURNS internal LANGUAGE c IMMUTABLE
AS 'MODULE_PATHNAME', 'mdclean_collect_indexed_row';
COMMENT ON FUNCTION collect_indexed_row IS 'internal: aggregate transition';

CREATE FUNCTION finish_row_index(internal)
RETURNS row_index LANGUAGE c IMMUTABLE STRICT
AS 'MODULE_PATHNAME', 'mdclean_finish_row_index';
COMMENT ON FUNCTION finish_row_index IS 'internal: aggregate result';

CREATE AGGREGATE index_rows(key anyelement, indexed record)
(SFUNC = collect_indexed_row, STYPE = internal, FINALFUNC = finish_row_index);
COMMENT ON AGGREGATE index_rows(anyelement, record) IS 'internal: an index for look_up()';

CREATE FUNCTION look_up(index row_index, key anyelement)
RETURNS SETOF record LANGUAGE c IMMUTABLE STRICT ROWS 200
AS 'MODULE_PATHNAME', 'mdclean_look_up';
COMMENT ON FUNCTION look_up IS 'internal: the indexed rows whose key may equal this one';
