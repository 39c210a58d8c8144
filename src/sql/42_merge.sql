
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
