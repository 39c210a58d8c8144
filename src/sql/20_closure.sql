
-- The closure and its instances

CREATE FUNCTION lock_tables_support(internal)
RETURNS internal LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'mdclean_lock_tables_support';
COMMENT ON FUNCTION lock_tables_support IS 'internal: locks the tables of a rule set while a call is planned';

CREATE FUNCTION ta_closure(ruleset text DEFAULT 'default')
RETURNS TABLE (class_id bigint, relation regclass, row_id text, column_name name, value text)
LANGUAGE c STABLE SUPPORT lock_tables_support
AS 'MODULE_PATHNAME', 'mdclean_ta_closure';
COMMENT ON FUNCTION ta_closure IS 'every cell that must equal another, with its class';

CREATE FUNCTION conflicts(ruleset text DEFAULT 'default')
RETURNS TABLE (class_id bigint, cells bigint, candidates text[], votes bigint[], winner text,
               tied boolean)
LANGUAGE c STABLE SUPPORT lock_tables_support
AS 'MODULE_PATHNAME', 'mdclean_conflicts';
COMMENT ON FUNCTION conflicts IS 'the classes whose cells differ, with their votes';

CREATE FUNCTION summary(ruleset text DEFAULT 'default',
                        OUT classes bigint, OUT conflicts bigint, OUT ties bigint,
                        OUT min_changes bigint, OUT log10_mris float8, OUT stable boolean,
                        OUT guarantee text)
LANGUAGE c STABLE SUPPORT lock_tables_support
AS 'MODULE_PATHNAME', 'mdclean_summary';
COMMENT ON FUNCTION summary IS 'how dirty the tables are, in one row';

CREATE FUNCTION violations(ruleset text DEFAULT 'default')
RETURNS TABLE (md text, left_row text, right_row text, left_column name, right_column name,
               left_value text, right_value text)
LANGUAGE c STABLE SUPPORT lock_tables_support
AS 'MODULE_PATHNAME', 'mdclean_violations';
COMMENT ON FUNCTION violations IS 'enough pairs of rows to show every rule that is not satisfied';

CREATE FUNCTION mris(ruleset text DEFAULT 'default', max_instances bigint DEFAULT 100)
RETURNS TABLE (mri bigint, relation regclass, row_id text, column_name name, old_value text,
               new_value text)
LANGUAGE c STABLE SUPPORT lock_tables_support
AS 'MODULE_PATHNAME', 'mdclean_mris';
COMMENT ON FUNCTION mris IS 'the changes of each minimal way to clean the tables';

CREATE FUNCTION entities(ruleset text DEFAULT 'default', mds text[] DEFAULT NULL)
RETURNS TABLE (relation regclass, row_id text, entity_relation regclass, entity_id text)
LANGUAGE c STABLE SUPPORT lock_tables_support
AS 'MODULE_PATHNAME', 'mdclean_entities';
COMMENT ON FUNCTION entities IS 'every row, with the least row that the rules link it to';

CREATE FUNCTION explain_match(relation regclass, row_a text, row_b text,
                              ruleset text DEFAULT 'default')
RETURNS TABLE (step integer, md text, left_row text, right_row text, evidence text)
LANGUAGE c STABLE ROWS 5 SUPPORT lock_tables_support
AS 'MODULE_PATHNAME', 'mdclean_explain_match';
COMMENT ON FUNCTION explain_match IS 'a shortest chain of links between two rows';

CREATE FUNCTION explain_value(relation regclass, row_id text, column_name name,
                              ruleset text DEFAULT 'default')
RETURNS TABLE (value text, votes bigint, rows text[], won boolean, reason text)
LANGUAGE c STABLE ROWS 5 SUPPORT lock_tables_support
AS 'MODULE_PATHNAME', 'mdclean_explain_value';
COMMENT ON FUNCTION explain_value IS 'the candidates for one cell, and why each won or lost';

CREATE FUNCTION profile(ruleset text DEFAULT 'default')
RETURNS TABLE (md text, strategy text, pairs_compared bigint, links bigint, largest_class bigint,
               top_values text[], top_rows bigint[], milliseconds float8, by_partition boolean,
               partition_detail text)
LANGUAGE c STABLE ROWS 10 SUPPORT lock_tables_support
AS 'MODULE_PATHNAME', 'mdclean_profile';
COMMENT ON FUNCTION profile IS 'what each rule costs, and which values link the most rows';

CREATE FUNCTION table_rows_support(internal)
RETURNS internal LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'mdclean_table_rows_support';
COMMENT ON FUNCTION table_rows_support IS 'internal: tells the planner how many rows a table has';

CREATE FUNCTION resolved_rows(row_type anyelement, ruleset text DEFAULT 'default',
                              ties text DEFAULT 'null')
RETURNS SETOF anyelement LANGUAGE c STABLE SUPPORT table_rows_support
AS 'MODULE_PATHNAME', 'mdclean_resolved_rows';
COMMENT ON FUNCTION resolved_rows IS 'every row of a table, with each cell replaced by its winner';

CREATE FUNCTION golden_rows(row_type anyelement, ruleset text DEFAULT 'default',
                            ties text DEFAULT 'null', mds text[] DEFAULT NULL)
RETURNS SETOF anyelement LANGUAGE c STABLE SUPPORT table_rows_support
AS 'MODULE_PATHNAME', 'mdclean_golden_rows';
COMMENT ON FUNCTION golden_rows IS 'one resolved row for each entity';

CREATE FUNCTION list_progress()
RETURNS TABLE (pid integer, phase text, share_done float8)
LANGUAGE c STABLE ROWS 10 AS 'MODULE_PATHNAME', 'mdclean_list_progress';
COMMENT ON FUNCTION list_progress IS 'internal: the rows of the view progress';

CREATE VIEW progress AS SELECT * FROM list_progress();
GRANT SELECT ON progress TO PUBLIC;
COMMENT ON VIEW progress IS 'the phase of each running computation, and how much of it is done';
