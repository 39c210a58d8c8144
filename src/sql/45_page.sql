
-- The page

CREATE FUNCTION report(ruleset text DEFAULT 'default')
RETURNS text LANGUAGE c STABLE SUPPORT lock_tables_support
AS 'MODULE_PATHNAME', 'mdclean_report';
COMMENT ON FUNCTION report IS 'one HTML page with the duplicates, the doubtful pairs and the conflicts';
