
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
