
-- Shards

CREATE FUNCTION distribute(ruleset text DEFAULT 'default',
                           OUT servers bigint, OUT solved_on_shards boolean, OUT detail text)
LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_distribute';
COMMENT ON FUNCTION distribute IS 'have the servers of foreign partitions solve, clean and log their own rows';

CREATE FUNCTION undistribute(ruleset text DEFAULT 'default', drop_copies boolean DEFAULT true)
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_undistribute';
COMMENT ON FUNCTION undistribute IS 'read and write foreign partitions through postgres_fdw alone again';

CREATE VIEW shard_snapshot AS SELECT pg_catalog.pg_export_snapshot() AS id;
GRANT SELECT ON shard_snapshot TO PUBLIC;
COMMENT ON VIEW shard_snapshot IS 'internal: lets a coordinator read under one snapshot';

CREATE FUNCTION shard_seal(ruleset text, digest text, tables text[], names text[], signatures text[])
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_shard_seal';
COMMENT ON FUNCTION shard_seal IS 'internal: marks a rule set as the copy of a coordinator''s';

CREATE FUNCTION shard_rules(ruleset text, digest text)
RETURNS text LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'mdclean_shard_rules';
COMMENT ON FUNCTION shard_rules IS 'internal: fails unless a copy is as the coordinator expects';

CREATE FUNCTION shard_copies(prefix text)
RETURNS text[] LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'mdclean_shard_copies';
COMMENT ON FUNCTION shard_copies IS 'internal: the names of the copies of one coordinator''s rule set';

CREATE FUNCTION shard_rows(relation regclass, columns name[], ruleset text, detail integer,
                           demand integer, pick boolean, first_ordinal bigint)
RETURNS SETOF record LANGUAGE c STABLE SUPPORT table_rows_support
AS 'MODULE_PATHNAME', 'mdclean_shard_rows';
COMMENT ON FUNCTION shard_rows IS 'internal: rows with the outcome of each vote, for a coordinator';

CREATE FUNCTION shard_best_rows(relation regclass, columns name[], ruleset text, detail integer,
                                demand integer, pick boolean, first_ordinal bigint)
RETURNS SETOF record LANGUAGE c STABLE SUPPORT table_rows_support
AS 'MODULE_PATHNAME', 'mdclean_shard_best_rows';
COMMENT ON FUNCTION shard_best_rows IS 'internal: shard_rows() with the best leader of each tie';

CREATE FUNCTION shard_clean(ruleset text, ties text, only_classes bigint[], OUT run_id bigint,
                            OUT changes bigint, OUT tied_classes bigint, OUT minimal boolean,
                            OUT class_ids bigint[], OUT warnings text[])
LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_shard_clean';
COMMENT ON FUNCTION shard_clean IS 'internal: cleans for a coordinator, and returns the warnings';

CREATE FUNCTION shard_write(relation regclass, key name[], ruleset text, ties text, row_ids text[],
                            columns text[], old_values text[], new_values text[], votes bigint[],
                            cells bigint[], OUT run_id bigint, OUT changes bigint,
                            OUT tied_classes bigint, OUT minimal boolean)
LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_shard_write';
COMMENT ON FUNCTION shard_write IS 'internal: writes and logs changes that a coordinator computed';

CREATE FUNCTION shard_set_origin(run_id bigint, origin text)
RETURNS boolean LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_shard_set_origin';
COMMENT ON FUNCTION shard_set_origin IS 'internal: marks a run as part of a coordinator''s';

CREATE FUNCTION shard_forget_run(run_id bigint)
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_shard_forget_run';
COMMENT ON FUNCTION shard_forget_run IS 'internal: removes a run that the coordinator has pruned';
