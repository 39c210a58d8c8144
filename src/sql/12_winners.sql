
-- Which value wins

CREATE FUNCTION set_winner(relation regclass, columns name[], together boolean DEFAULT false,
                           compare_as text DEFAULT NULL, combine text DEFAULT NULL,
                           ruleset text DEFAULT 'default')
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_set_winner';
COMMENT ON FUNCTION set_winner IS 'let columns vote together or by a normal form, or combine their values';

CREATE FUNCTION list_winners()
RETURNS TABLE (ruleset text, relation regclass, columns text[], together boolean, compare_as text,
               combine text)
LANGUAGE c STABLE ROWS 10 AS 'MODULE_PATHNAME', 'mdclean_list_winners';
COMMENT ON FUNCTION list_winners IS 'internal: the rows of the view winners';

CREATE VIEW winners AS SELECT * FROM list_winners();
GRANT SELECT ON winners TO PUBLIC;
COMMENT ON VIEW winners IS 'what set_winner() has declared, for its owner and the readers of its columns';

CREATE FUNCTION array_union_collect(internal, anyarray)
RETURNS internal LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'mdclean_union_collect';
COMMENT ON FUNCTION array_union_collect IS 'internal: part of array_union()';

CREATE FUNCTION array_union_final(internal, anyarray)
RETURNS anyarray LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'mdclean_array_union_final';
COMMENT ON FUNCTION array_union_final IS 'internal: part of array_union()';

CREATE AGGREGATE array_union(anyarray) (SFUNC = array_union_collect, STYPE = internal,
    FINALFUNC = array_union_final, FINALFUNC_EXTRA, PARALLEL = SAFE);
COMMENT ON AGGREGATE array_union(anyarray) IS 'the distinct elements of all the arrays, sorted';

CREATE FUNCTION jsonb_union_collect(internal, jsonb)
RETURNS internal LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'mdclean_union_collect';
COMMENT ON FUNCTION jsonb_union_collect IS 'internal: part of jsonb_union()';

CREATE FUNCTION jsonb_union_final(internal)
RETURNS jsonb LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'mdclean_jsonb_union_final';
COMMENT ON FUNCTION jsonb_union_final IS 'internal: part of jsonb_union()';

CREATE AGGREGATE jsonb_union(jsonb) (SFUNC = jsonb_union_collect, STYPE = internal,
    FINALFUNC = jsonb_union_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE jsonb_union(jsonb) IS 'all the keys of objects, or the distinct elements of arrays';
