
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

CREATE FUNCTION follow_added_columns()
RETURNS event_trigger LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_follow_added_columns';
COMMENT ON FUNCTION follow_added_columns IS 'internal: gives a new column to the views of resolved schemas';

CREATE EVENT TRIGGER mdclean_lock_schema_views ON ddl_command_start WHEN TAG IN ('ALTER TABLE')
EXECUTE FUNCTION follow_added_columns();
COMMENT ON EVENT TRIGGER mdclean_lock_schema_views IS 'locks the views that are about to gain a column';

CREATE EVENT TRIGGER mdclean_follow_added_columns ON ddl_command_end WHEN TAG IN ('ALTER TABLE')
EXECUTE FUNCTION follow_added_columns();
COMMENT ON EVENT TRIGGER mdclean_follow_added_columns IS 'keeps resolved schemas readable after ADD COLUMN';
