
-- What rewritten queries are made of

CREATE FUNCTION voted_rows(relation regclass, columns name[], ruleset text DEFAULT 'default',
                           partitions oid[] DEFAULT NULL)
RETURNS SETOF record LANGUAGE c STABLE SUPPORT table_rows_support
AS 'MODULE_PATHNAME', 'mdclean_voted_rows';
COMMENT ON FUNCTION voted_rows IS 'rows with the leader, votes and runner-up of each changeable cell';

CREATE FUNCTION possible_rows(relation regclass, columns name[], ruleset text DEFAULT 'default',
                              demand text DEFAULT 'settled', partitions oid[] DEFAULT NULL)
RETURNS SETOF record LANGUAGE c STABLE SUPPORT table_rows_support
AS 'MODULE_PATHNAME', 'mdclean_possible_rows';
COMMENT ON FUNCTION possible_rows IS 'each row once for every way to break its ties';

CREATE FUNCTION tied_rows(relation regclass, columns name[], ruleset text DEFAULT 'default',
                          demand text DEFAULT 'settled', partitions oid[] DEFAULT NULL)
RETURNS SETOF record LANGUAGE c STABLE SUPPORT table_rows_support
AS 'MODULE_PATHNAME', 'mdclean_tied_rows';
COMMENT ON FUNCTION tied_rows IS 'rows with the alternatives of each changeable cell';

CREATE TYPE tie;

CREATE FUNCTION tie_in(cstring)
RETURNS tie LANGUAGE c IMMUTABLE STRICT
AS 'MODULE_PATHNAME', 'mdclean_tie_in';
COMMENT ON FUNCTION tie_in IS 'internal: I/O';

CREATE FUNCTION tie_out(tie)
RETURNS cstring LANGUAGE c IMMUTABLE STRICT
AS 'MODULE_PATHNAME', 'mdclean_tie_out';
COMMENT ON FUNCTION tie_out IS 'internal: I/O';

CREATE TYPE tie (INPUT = tie_in, OUTPUT = tie_out, ALIGNMENT = double);
COMMENT ON TYPE tie IS 'the alternatives of a tied cell';

CREATE FUNCTION instances(high boolean DEFAULT false)
RETURNS SETOF bigint LANGUAGE c STABLE ROWS 10
AS 'MODULE_PATHNAME', 'mdclean_instances';
COMMENT ON FUNCTION instances IS 'a number for each way to break the ties that chosen() meets';

CREATE FUNCTION chosen(value anyelement, tie tie, instance bigint)
RETURNS anyelement LANGUAGE c STABLE COST 1000
AS 'MODULE_PATHNAME', 'mdclean_chosen';
COMMENT ON FUNCTION chosen IS 'the value of a cell in the current instance';

CREATE FUNCTION in_some_instance(choices bytea)
RETURNS boolean LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
AS 'MODULE_PATHNAME', 'mdclean_in_some_instance';
COMMENT ON FUNCTION in_some_instance IS 'whether these choices can all be made';

CREATE FUNCTION with_stand_ins(high boolean)
RETURNS bytea LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
AS 'MODULE_PATHNAME', 'mdclean_with_stand_ins';
COMMENT ON FUNCTION with_stand_ins IS 'the choice that fresh values show as very low or very high ones';

CREATE FUNCTION collect_choices(internal, bytea)
RETURNS internal LANGUAGE c IMMUTABLE
AS 'MODULE_PATHNAME', 'mdclean_collect_choices';
COMMENT ON FUNCTION collect_choices IS 'internal: aggregate transition';

CREATE FUNCTION choices_always_hold(internal)
RETURNS boolean LANGUAGE c STABLE
AS 'MODULE_PATHNAME', 'mdclean_choices_always_hold';
COMMENT ON FUNCTION choices_always_hold IS 'internal: aggregate result';

CREATE AGGREGATE in_every_instance(choices bytea)
(SFUNC = collect_choices, STYPE = internal, SSPACE = 16, FINALFUNC = choices_always_hold);
COMMENT ON AGGREGATE in_every_instance(bytea) IS 'whether every MRI makes the choices of some row';

CREATE FUNCTION collect_sum(internal, anyelement, bytea)
RETURNS internal LANGUAGE c IMMUTABLE
AS 'MODULE_PATHNAME', 'mdclean_collect_sum';
COMMENT ON FUNCTION collect_sum IS 'internal: aggregate transition';

CREATE FUNCTION collect_min(internal, anyelement, bytea)
RETURNS internal LANGUAGE c IMMUTABLE
AS 'MODULE_PATHNAME', 'mdclean_collect_min';
COMMENT ON FUNCTION collect_min IS 'internal: aggregate transition';

CREATE FUNCTION collect_max(internal, anyelement, bytea)
RETURNS internal LANGUAGE c IMMUTABLE
AS 'MODULE_PATHNAME', 'mdclean_collect_max';
COMMENT ON FUNCTION collect_max IS 'internal: aggregate transition';

CREATE FUNCTION least_value(internal, anyelement, bytea)
RETURNS anyelement LANGUAGE c STABLE
AS 'MODULE_PATHNAME', 'mdclean_least_value';
COMMENT ON FUNCTION least_value IS 'internal: aggregate result';

CREATE FUNCTION least_count_value(internal)
RETURNS bigint LANGUAGE c STABLE
AS 'MODULE_PATHNAME', 'mdclean_least_count';
COMMENT ON FUNCTION least_count_value IS 'internal: aggregate result';

CREATE AGGREGATE least_count(bigint, bytea)
(SFUNC = collect_sum, STYPE = internal, SSPACE = 64, FINALFUNC = least_count_value);
COMMENT ON AGGREGATE least_count(bigint, bytea) IS 'the least count over all MRIs';

CREATE AGGREGATE least_sum(anyelement, bytea)
(SFUNC = collect_sum, STYPE = internal, SSPACE = 64, FINALFUNC = least_value, FINALFUNC_EXTRA);
COMMENT ON AGGREGATE least_sum(anyelement, bytea) IS 'the least sum over all MRIs';

CREATE AGGREGATE least_min(anyelement, bytea)
(SFUNC = collect_min, STYPE = internal, SSPACE = 64, FINALFUNC = least_value, FINALFUNC_EXTRA);
COMMENT ON AGGREGATE least_min(anyelement, bytea) IS 'the least min over all MRIs';

CREATE AGGREGATE least_max(anyelement, bytea)
(SFUNC = collect_max, STYPE = internal, SSPACE = 64, FINALFUNC = least_value, FINALFUNC_EXTRA);
COMMENT ON AGGREGATE least_max(anyelement, bytea) IS 'the least max over all MRIs';

CREATE FUNCTION greatest_value(internal, anyelement, bytea)
RETURNS anyelement LANGUAGE c STABLE
AS 'MODULE_PATHNAME', 'mdclean_greatest_value';
COMMENT ON FUNCTION greatest_value IS 'internal: aggregate result';

CREATE FUNCTION greatest_count_value(internal)
RETURNS bigint LANGUAGE c STABLE
AS 'MODULE_PATHNAME', 'mdclean_greatest_count';
COMMENT ON FUNCTION greatest_count_value IS 'internal: aggregate result';

CREATE AGGREGATE greatest_count(bigint, bytea)
(SFUNC = collect_sum, STYPE = internal, SSPACE = 64, FINALFUNC = greatest_count_value);
COMMENT ON AGGREGATE greatest_count(bigint, bytea) IS 'the greatest count over all MRIs';

CREATE AGGREGATE greatest_sum(anyelement, bytea)
(SFUNC = collect_sum, STYPE = internal, SSPACE = 64, FINALFUNC = greatest_value, FINALFUNC_EXTRA);
COMMENT ON AGGREGATE greatest_sum(anyelement, bytea) IS 'the greatest sum over all MRIs';

CREATE AGGREGATE greatest_min(anyelement, bytea)
(SFUNC = collect_min, STYPE = internal, SSPACE = 64, FINALFUNC = greatest_value, FINALFUNC_EXTRA);
COMMENT ON AGGREGATE greatest_min(anyelement, bytea) IS 'the greatest min over all MRIs';

CREATE AGGREGATE greatest_max(anyelement, bytea)
(SFUNC = collect_max, STYPE = internal, SSPACE = 64, FINALFUNC = greatest_value, FINALFUNC_EXTRA);
COMMENT ON AGGREGATE greatest_max(anyelement, bytea) IS 'the greatest max over all MRIs';
