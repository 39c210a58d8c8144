\echo Use "ALTER EXTENSION mdclean UPDATE" to load this file. \quit

-- Locks during planning

CREATE FUNCTION lock_tables_support(internal)
RETURNS internal LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'mdclean_lock_tables_support';
COMMENT ON FUNCTION lock_tables_support IS 'internal: locks the tables of a rule set while a call is planned';

ALTER FUNCTION ta_closure SUPPORT lock_tables_support;
ALTER FUNCTION conflicts SUPPORT lock_tables_support;
ALTER FUNCTION summary SUPPORT lock_tables_support;
ALTER FUNCTION violations SUPPORT lock_tables_support;
ALTER FUNCTION mris SUPPORT lock_tables_support;
ALTER FUNCTION entities SUPPORT lock_tables_support;
ALTER FUNCTION explain_match SUPPORT lock_tables_support;
ALTER FUNCTION profile SUPPORT lock_tables_support;
ALTER FUNCTION resolved_answers SUPPORT lock_tables_support;
ALTER FUNCTION possible_answers SUPPORT lock_tables_support;
ALTER FUNCTION resolved_ranges SUPPORT lock_tables_support;
ALTER FUNCTION pending_changes SUPPORT lock_tables_support;

-- The log

CREATE TYPE log_owner;

CREATE FUNCTION log_owner_in(cstring)
RETURNS log_owner LANGUAGE c STABLE STRICT AS 'MODULE_PATHNAME', 'mdclean_log_owner_in';
COMMENT ON FUNCTION log_owner_in IS 'internal: I/O';

CREATE FUNCTION log_owner_out(log_owner)
RETURNS cstring LANGUAGE c STABLE STRICT AS 'MODULE_PATHNAME', 'mdclean_log_owner_out';
COMMENT ON FUNCTION log_owner_out IS 'internal: I/O';

CREATE TYPE log_owner (INPUT = log_owner_in, OUTPUT = log_owner_out, LIKE = oid);
COMMENT ON TYPE log_owner IS 'internal: a role, or nobody once that role is gone';
CREATE CAST (text AS log_owner) WITH INOUT AS ASSIGNMENT;
COMMENT ON CAST (text AS log_owner) IS 'internal: from the name of a role';

-- The view must let go of the column while its type changes.
CREATE OR REPLACE VIEW runs WITH (security_barrier) AS
SELECT run_id, ruleset, started_at, finished_at, run_by, ties, changes, tied_classes, minimal,
       undone_at, servers, origin
FROM run_log
WHERE false;

ALTER TABLE run_log ALTER owner TYPE log_owner;

CREATE OR REPLACE VIEW runs WITH (security_barrier) AS
SELECT run_id, ruleset, started_at, finished_at, run_by, ties, changes, tied_classes, minimal,
       undone_at, servers, origin
FROM run_log
WHERE owns_run(ruleset, ruleset_token, owner::text);

-- With no policy, this keeps out pg_read_all_data and pg_write_all_data too.
ALTER TABLE run_log ENABLE ROW LEVEL SECURITY;
ALTER TABLE column_log ENABLE ROW LEVEL SECURITY;
ALTER TABLE change_log ENABLE ROW LEVEL SECURITY;

-- Without an identity, a publication of all tables would forbid deleting.
ALTER TABLE change_log REPLICA IDENTITY FULL;

-- The stored closure

CREATE FUNCTION drop_stored_copies()
RETURNS event_trigger LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_drop_stored_copies';
COMMENT ON FUNCTION drop_stored_copies IS 'internal: drops the stored rows of a table that is dropped';

CREATE EVENT TRIGGER mdclean_drop_stored_copies ON sql_drop EXECUTE FUNCTION drop_stored_copies();
ALTER EVENT TRIGGER mdclean_drop_stored_copies ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER mdclean_drop_stored_copies IS 'tidies up after stored closures';

-- Rules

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

-- Which value wins

CREATE FUNCTION set_winner(relation regclass, columns name[], together boolean DEFAULT false,
                           compare_as text DEFAULT NULL, combine text DEFAULT NULL,
                           ruleset text DEFAULT 'default')
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_set_winner';
COMMENT ON FUNCTION set_winner IS 'let columns vote together or by a normal form, or combine their values';

CREATE FUNCTION explain_value(relation regclass, row_id text, column_name name,
                              ruleset text DEFAULT 'default')
RETURNS TABLE (value text, votes bigint, rows text[], won boolean, reason text)
LANGUAGE c STABLE ROWS 5 SUPPORT lock_tables_support
AS 'MODULE_PATHNAME', 'mdclean_explain_value';
COMMENT ON FUNCTION explain_value IS 'the candidates for one cell, and why each won or lost';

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

-- Guards

CREATE FUNCTION held_changes(ruleset text DEFAULT 'default', ties text DEFAULT 'keep')
RETURNS TABLE (class_id bigint, reason text, detail text, relation regclass, row_id text,
               column_name name, old_value text, new_value text, votes bigint, cells bigint)
LANGUAGE c STABLE SUPPORT lock_tables_support
AS 'MODULE_PATHNAME', 'mdclean_held_changes';
COMMENT ON FUNCTION held_changes IS 'what clean() would hold back as almost surely wrong, and why';

CREATE FUNCTION clean_held(class_ids bigint[], ruleset text DEFAULT 'default', ties text DEFAULT 'keep',
                           OUT run_id bigint, OUT changes bigint, OUT tied_classes bigint,
                           OUT minimal boolean)
LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_clean_held';
COMMENT ON FUNCTION clean_held IS 'write these classes, though clean() holds them back';

CREATE FUNCTION set_guards(enabled boolean, ruleset text DEFAULT 'default')
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_set_guards';
COMMENT ON FUNCTION set_guards IS 'say whether clean() holds back doubtful classes, or only warns';

CREATE FUNCTION certain_rows(relation regclass, pass pass, definition regclass, assumptions text)
RETURNS SETOF record LANGUAGE c STABLE SUPPORT table_rows_support
AS 'MODULE_PATHNAME', 'mdclean_certain_rows';
COMMENT ON FUNCTION certain_rows IS 'internal: the rows without a tie, for a resolved view that shows their key';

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

-- The page

CREATE FUNCTION report(ruleset text DEFAULT 'default')
RETURNS text LANGUAGE c STABLE SUPPORT lock_tables_support
AS 'MODULE_PATHNAME', 'mdclean_report';
COMMENT ON FUNCTION report IS 'one HTML page with the duplicates, the doubtful pairs and the conflicts';

-- Entities

CREATE FUNCTION find_duplicates(relation regclass, columns name[] DEFAULT NULL,
                                condition text DEFAULT NULL, match text DEFAULT NULL,
                                within name[] DEFAULT NULL, must_agree name[] DEFAULT NULL,
                                source name DEFAULT NULL, master text DEFAULT NULL,
                                key name[] DEFAULT NULL, ruleset text DEFAULT 'default',
                                OUT rows bigint, OUT entities bigint, OUT duplicates bigint,
                                OUT to_review bigint)
LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_find_duplicates';
COMMENT ON FUNCTION find_duplicates IS 'learn which rows of a table are the same thing, and store those entities';

CREATE FUNCTION link(ruleset text DEFAULT 'default', OUT rows bigint, OUT entities bigint,
                     OUT duplicates bigint, OUT to_review bigint)
LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_link';
COMMENT ON FUNCTION link IS 'put new and changed rows into entities, with the stored model';

CREATE FUNCTION duplicates(row_type anyelement, ruleset text DEFAULT 'default')
RETURNS TABLE (entity_id text, size bigint, confidence float8, member anyelement)
LANGUAGE c STABLE SUPPORT lock_tables_support
AS 'MODULE_PATHNAME', 'mdclean_duplicates';
COMMENT ON FUNCTION duplicates IS 'the rows of each entity of two or more';

CREATE FUNCTION lookup(candidate anyelement, ruleset text DEFAULT 'default',
                       max_rows integer DEFAULT 5)
RETURNS TABLE (entity_id text, row_id text, probability float8)
LANGUAGE c STABLE ROWS 5 AS 'MODULE_PATHNAME', 'mdclean_lookup';
COMMENT ON FUNCTION lookup IS 'the likeliest entities for a row that need not be stored';

CREATE FUNCTION compare(relation regclass, row_a text, row_b text, ruleset text DEFAULT 'default')
RETURNS TABLE (column_name name, left_value text, right_value text, level text, weight float8)
LANGUAGE c STABLE ROWS 10 AS 'MODULE_PATHNAME', 'mdclean_compare';
COMMENT ON FUNCTION compare IS 'what each column says for or against two rows being the same';

CREATE FUNCTION model(relation regclass, ruleset text DEFAULT 'default')
RETURNS TABLE (column_name name, level text, weight float8, note text)
LANGUAGE c STABLE ROWS 50 AS 'MODULE_PATHNAME', 'mdclean_model';
COMMENT ON FUNCTION model IS 'what was learned about each column, or why it is unused';

CREATE FUNCTION evaluate(relation regclass, truth name, ruleset text DEFAULT 'default',
                         OUT "precision" float8, OUT recall float8, OUT f1 float8)
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'mdclean_evaluate';
COMMENT ON FUNCTION evaluate IS 'how well the entities agree with a column of known ids';

CREATE FUNCTION list_entity_history()
RETURNS TABLE (ruleset text, relation regclass, at timestamptz, event text, old_entity text,
               new_entity text)
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'mdclean_list_entity_history';
COMMENT ON FUNCTION list_entity_history IS 'internal: the rows of the view entity_history';

CREATE VIEW entity_history AS SELECT * FROM list_entity_history();
GRANT SELECT ON entity_history TO PUBLIC;
COMMENT ON VIEW entity_history IS 'the entities that have joined, split or got a new master';

CREATE FUNCTION fold(text)
RETURNS text LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'mdclean_fold';
COMMENT ON FUNCTION fold IS 'the text without case, accents, punctuation or extra space';

CREATE FUNCTION digits(text)
RETURNS text LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'mdclean_digits';
COMMENT ON FUNCTION digits IS 'the digits of a text alone';

CREATE FUNCTION same_entity(key record, columns record, within record, must_agree record,
                            source record, condition boolean)
RETURNS boolean LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'mdclean_same_entity';
COMMENT ON FUNCTION same_entity IS 'internal: keeps the arguments of find_duplicates() in its rule';

CREATE FUNCTION entity_of(internal, VARIADIC "any")
RETURNS text LANGUAGE c STABLE PARALLEL RESTRICTED AS 'MODULE_PATHNAME', 'mdclean_entity_of';
COMMENT ON FUNCTION entity_of IS 'internal: the stored entity of a row';

CREATE FUNCTION unless_blank(text)
RETURNS text LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'mdclean_unless_blank';
COMMENT ON FUNCTION unless_blank IS 'internal: the text, or NULL if it is all space';

-- Review

CREATE FUNCTION review(relation regclass, ruleset text DEFAULT 'default', max_pairs bigint DEFAULT 20)
RETURNS TABLE (row_a text, row_b text, probability float8, linked boolean, reason text)
LANGUAGE c STABLE ROWS 20 AS 'MODULE_PATHNAME', 'mdclean_review';
COMMENT ON FUNCTION review IS 'the pairs of rows that most need a person to look at them';

CREATE FUNCTION decide(relation regclass, row_a text, row_b text, same boolean,
                       ruleset text DEFAULT 'default')
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_decide';
COMMENT ON FUNCTION decide IS 'say that two rows are the same thing, or are not; NULL withdraws that';

CREATE FUNCTION list_decisions()
RETURNS TABLE (ruleset text, relation regclass, row_a text, row_b text, same boolean,
               decided_by text, decided_at timestamptz)
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'mdclean_list_decisions';
COMMENT ON FUNCTION list_decisions IS 'internal: the rows of the view decisions';

CREATE VIEW decisions AS SELECT * FROM list_decisions();
GRANT SELECT ON decisions TO PUBLIC;
COMMENT ON VIEW decisions IS 'what people have said about pairs of rows';
COMMENT ON FUNCTION schedule IS 'have pg_cron clean, refresh, link or merge on a schedule, as the owner of the rule set';

-- Merging.  Users reach these tables only through undo() and the view merges.

CREATE TABLE merge_log (
    run_id bigint NOT NULL,
    column_number integer NOT NULL,  -- of some column of the merged table
    row_id text NOT NULL,
    into_row text NOT NULL,
    entity bigint NOT NULL,
    has_key boolean NOT NULL,
    is_undone boolean NOT NULL DEFAULT false
);
CREATE INDEX ON merge_log (run_id);
CREATE INDEX ON merge_log USING hash (row_id);
COMMENT ON TABLE merge_log IS 'internal: the rows that each merge removed';

CREATE TABLE step_log (
    run_id bigint,
    statement integer NOT NULL,
    step integer,
    is_delete boolean NOT NULL,
    column_number integer,           -- only for a step on the merged table
    schema_name text NOT NULL,
    relation_name text NOT NULL,
    has_key boolean NOT NULL,
    key_names text[] NOT NULL,       -- without a key, all the columns
    column_names text[] NOT NULL,
    PRIMARY KEY (run_id, step)
);
COMMENT ON TABLE step_log IS 'internal: the updates and deletes of each merge';

CREATE TABLE row_log (
    run_id bigint NOT NULL,
    step integer NOT NULL,
    entities bigint[] NOT NULL,
    before text NOT NULL,            -- a record of the step's columns
    after text NOT NULL              -- for an update: of its key, and then of those columns
);
CREATE INDEX ON row_log (run_id);
COMMENT ON TABLE row_log IS 'internal: the rows that those wrote';

ALTER TABLE merge_log ENABLE ROW LEVEL SECURITY, REPLICA IDENTITY FULL;
ALTER TABLE step_log ENABLE ROW LEVEL SECURITY;
ALTER TABLE row_log ENABLE ROW LEVEL SECURITY, REPLICA IDENTITY FULL;

SELECT pg_catalog.pg_extension_config_dump('merge_log', '');
SELECT pg_catalog.pg_extension_config_dump('step_log', '');
SELECT pg_catalog.pg_extension_config_dump('row_log', '');

CREATE FUNCTION pending_merges(ruleset text DEFAULT 'default', min_confidence float8 DEFAULT 0.99)
RETURNS TABLE (relation regclass, row_id text, into_row text, confidence float8, repointed bigint,
               problem text)
LANGUAGE c STABLE SUPPORT lock_tables_support
AS 'MODULE_PATHNAME', 'mdclean_pending_merges';
COMMENT ON FUNCTION pending_merges IS 'the rows that merge_duplicates() would remove';

CREATE FUNCTION merge_duplicates(ruleset text DEFAULT 'default', min_confidence float8 DEFAULT 0.99,
                                 on_conflict text DEFAULT 'skip', max_rows bigint DEFAULT NULL,
                                 OUT run_id bigint, OUT merged bigint, OUT repointed bigint,
                                 OUT skipped bigint)
LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_merge_duplicates';
COMMENT ON FUNCTION merge_duplicates IS 'leave one row of each entity, and point foreign keys at it';

-- A row goes on with its master into the first later merge that removed that.
CREATE VIEW merges WITH (security_barrier) AS
WITH logged AS MATERIALIZED (SELECT run_id, column_number, relation FROM list_logged_columns())
SELECT m.run_id, c.relation, m.row_id, (
    WITH RECURSIVE path (run_id, into_row) AS (
        SELECT m.run_id, m.into_row
        UNION ALL
        SELECT next.* FROM path, LATERAL (
            SELECT n.run_id, n.into_row
            FROM merge_log n
            WHERE m.has_key AND n.row_id = path.into_row AND n.run_id > path.run_id AND NOT n.is_undone
              AND c.relation = (SELECT l.relation FROM logged l
                                WHERE l.run_id = n.run_id AND l.column_number = n.column_number)
            ORDER BY n.run_id LIMIT 1) next)
    SELECT path.into_row FROM path ORDER BY path.run_id DESC LIMIT 1) AS into_row
FROM merge_log m JOIN logged c USING (run_id, column_number)
WHERE NOT m.is_undone;
GRANT SELECT ON merges TO PUBLIC;
COMMENT ON VIEW merges IS 'each row that a merge removed, and the row that stands for it now';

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

-- Resolved schemas

CREATE FUNCTION create_resolved_schema(schema_name text, ruleset text DEFAULT 'default',
                                       ties text DEFAULT 'best', golden boolean DEFAULT false,
                                       mds text[] DEFAULT NULL)
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_create_resolved_schema';
COMMENT ON FUNCTION create_resolved_schema IS 'make a view for each table, which together show one cleaned instance';

CREATE FUNCTION schema_is_current(schema regnamespace, ruleset text, ties text, golden boolean,
                                  mds text[], relation regclass, signature text)
RETURNS boolean LANGUAGE c STABLE PARALLEL RESTRICTED
AS 'MODULE_PATHNAME', 'mdclean_schema_is_current';
COMMENT ON FUNCTION schema_is_current IS 'internal: fails if a resolved schema no longer fits its tables';

CREATE FUNCTION duplicate_masters(row_type anyelement, columns text[], ruleset text, mds text[])
RETURNS TABLE (duplicate anyelement, master anyelement)
LANGUAGE c STABLE SUPPORT lock_tables_support
AS 'MODULE_PATHNAME', 'mdclean_duplicate_masters';
COMMENT ON FUNCTION duplicate_masters IS 'internal: some columns of each duplicate, and of its master';

CREATE FUNCTION null_like(model anyelement, nothing boolean)
RETURNS anyelement LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE AS 'SELECT $1';
COMMENT ON FUNCTION null_like IS 'internal: with a NULL, gives a NULL of the type of the model';

-- Scripts and migrations

CREATE FUNCTION create_ruleset(ruleset text DEFAULT 'default', search_path text DEFAULT NULL,
                               timezone text DEFAULT NULL, datestyle text DEFAULT NULL,
                               default_text_search_config text DEFAULT NULL,
                               timezone_abbreviations text DEFAULT NULL)
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_create_ruleset';
COMMENT ON FUNCTION create_ruleset IS 'make an empty rule set, whose conditions run under these settings';

CREATE FUNCTION export_rules(ruleset text DEFAULT 'default')
RETURNS text LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'mdclean_export_rules';
COMMENT ON FUNCTION export_rules IS 'SQL that declares a rule set again';

CREATE FUNCTION suspend_rules(ruleset text DEFAULT 'default')
RETURNS text LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_suspend_rules';
COMMENT ON FUNCTION suspend_rules IS 'take the rules off their columns, and return the SQL that puts them back';

CREATE FUNCTION explain_type_change()
RETURNS event_trigger LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_explain_type_change';
COMMENT ON FUNCTION explain_type_change IS 'internal: refuses to change the type of a column that rules use';

CREATE EVENT TRIGGER mdclean_explain_type_change ON ddl_command_start WHEN TAG IN ('ALTER TABLE')
EXECUTE FUNCTION explain_type_change();
COMMENT ON EVENT TRIGGER mdclean_explain_type_change IS 'says how to change the type of a column that rules use';

CREATE FUNCTION follow_added_columns()
RETURNS event_trigger LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_follow_added_columns';
COMMENT ON FUNCTION follow_added_columns IS 'internal: gives a new column to the views of resolved schemas';

CREATE EVENT TRIGGER mdclean_lock_schema_views ON ddl_command_start WHEN TAG IN ('ALTER TABLE')
EXECUTE FUNCTION follow_added_columns();
COMMENT ON EVENT TRIGGER mdclean_lock_schema_views IS 'locks the views that are about to gain a column';

CREATE EVENT TRIGGER mdclean_follow_added_columns ON ddl_command_end WHEN TAG IN ('ALTER TABLE')
EXECUTE FUNCTION follow_added_columns();
COMMENT ON EVENT TRIGGER mdclean_follow_added_columns IS 'keeps resolved schemas readable after ADD COLUMN';

COMMENT ON FUNCTION set_guarantee IS 'accept sound, local or approximate results where exact ones are out of reach';
