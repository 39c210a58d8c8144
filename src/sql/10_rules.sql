
-- Rules

CREATE FUNCTION add_md(name text, left_table regclass, condition text, match text,
                       right_table regclass DEFAULT NULL, ruleset text DEFAULT 'default')
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_add_md';
COMMENT ON FUNCTION add_md IS 'declare that rows which meet a condition must agree on some columns';

CREATE FUNCTION drop_md(name text, ruleset text DEFAULT 'default', missing_ok boolean DEFAULT false)
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_drop_md';
COMMENT ON FUNCTION drop_md IS 'remove a rule';

CREATE FUNCTION drop_ruleset(ruleset text DEFAULT 'default', missing_ok boolean DEFAULT false)
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_drop_ruleset';
COMMENT ON FUNCTION drop_ruleset IS 'remove a rule set with its rules, policies, keys and jobs';

CREATE FUNCTION set_policy(relation regclass, column_name name, missing text[] DEFAULT NULL,
                           prefer text DEFAULT NULL, by_vote boolean DEFAULT true,
                           ruleset text DEFAULT 'default')
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_set_policy';
COMMENT ON FUNCTION set_policy IS 'say which values of a column are missing, and which are preferred';

CREATE FUNCTION set_key(relation regclass, columns name[], ruleset text DEFAULT 'default')
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_set_key';
COMMENT ON FUNCTION set_key IS 'name the columns that identify a row';

CREATE FUNCTION set_guarantee(level text, ruleset text DEFAULT 'default')
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_set_guarantee';
COMMENT ON FUNCTION set_guarantee IS 'accept sound, local or approximate results where exact ones are out of reach';

CREATE FUNCTION list_mds()
RETURNS TABLE (ruleset text, name text, left_table regclass, right_table regclass,
               condition text, match text)
LANGUAGE c STABLE ROWS 10 AS 'MODULE_PATHNAME', 'mdclean_list_mds';
COMMENT ON FUNCTION list_mds IS 'internal: the rows of the view mds';

CREATE VIEW mds AS SELECT * FROM list_mds();
GRANT SELECT ON mds TO PUBLIC;
COMMENT ON VIEW mds IS 'the rules that the current role owns, or whose columns it can read';

CREATE FUNCTION md_graph(ruleset text DEFAULT 'default')
RETURNS TABLE (from_md text, to_md text, columns text[])
LANGUAGE c STABLE ROWS 10 AS 'MODULE_PATHNAME', 'mdclean_md_graph';
COMMENT ON FUNCTION md_graph IS 'which rule changes what another reads';

CREATE FUNCTION draw(ruleset text DEFAULT 'default')
RETURNS text LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'mdclean_draw';
COMMENT ON FUNCTION draw IS 'the graph of the rules as Mermaid text';

CREATE FUNCTION classify(ruleset text DEFAULT 'default')
RETURNS TABLE (mds text[], class text, complexity text, method text, detail text)
LANGUAGE c STABLE ROWS 10 AS 'MODULE_PATHNAME', 'mdclean_classify';
COMMENT ON FUNCTION classify IS 'the class of each independent group of rules, and how it is solved';

CREATE FUNCTION unlimited_levenshtein(text, text, integer, integer, integer, integer)
RETURNS integer LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
AS 'MODULE_PATHNAME', 'mdclean_unlimited_levenshtein';
COMMENT ON FUNCTION unlimited_levenshtein IS 'internal: what levenshtein() means in a condition';

CREATE FUNCTION note_table_names()
RETURNS event_trigger LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_note_table_names';
COMMENT ON FUNCTION note_table_names IS 'internal: notes the names of tables that have rules';

CREATE EVENT TRIGGER mdclean_note_table_names ON ddl_command_start EXECUTE FUNCTION note_table_names();
ALTER EVENT TRIGGER mdclean_note_table_names ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER mdclean_note_table_names IS 'lets mdclean notice a rule that CASCADE drops';

CREATE FUNCTION follow_renamed_schemas()
RETURNS event_trigger LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_follow_renamed_schemas';
COMMENT ON FUNCTION follow_renamed_schemas IS 'internal: renames a schema in the search paths of rule sets';

CREATE EVENT TRIGGER mdclean_follow_renamed_schemas ON ddl_command_end WHEN TAG IN ('ALTER SCHEMA')
EXECUTE FUNCTION follow_renamed_schemas();
ALTER EVENT TRIGGER mdclean_follow_renamed_schemas ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER mdclean_follow_renamed_schemas IS 'keeps the functions of conditions in reach';
