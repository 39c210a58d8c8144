
-- Cleaning

CREATE FUNCTION pending_changes(ruleset text DEFAULT 'default', ties text DEFAULT 'keep')
RETURNS TABLE (relation regclass, row_id text, column_name name, old_value text, new_value text,
               votes bigint, cells bigint)
LANGUAGE c STABLE SUPPORT lock_tables_support
AS 'MODULE_PATHNAME', 'mdclean_pending_changes';
COMMENT ON FUNCTION pending_changes IS 'what clean() would write';

CREATE FUNCTION clean(ruleset text DEFAULT 'default', ties text DEFAULT 'keep',
                      max_changes bigint DEFAULT NULL,
                      OUT run_id bigint, OUT changes bigint, OUT tied_classes bigint,
                      OUT minimal boolean)
LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_clean';
COMMENT ON FUNCTION clean IS 'write the winners to the tables, and log each change';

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

CREATE FUNCTION undo(run_id bigint, OUT restored bigint, OUT skipped bigint)
LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_undo';
COMMENT ON FUNCTION undo IS 'put back the cells of a run that have not been edited since';

CREATE FUNCTION schedule(cron text, ruleset text DEFAULT 'default', action text DEFAULT 'clean',
                         ties text DEFAULT 'keep', max_changes bigint DEFAULT NULL)
RETURNS bigint LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_schedule';
COMMENT ON FUNCTION schedule IS 'have pg_cron clean, refresh, link or merge on a schedule, as the owner of the rule set';

CREATE FUNCTION unschedule(ruleset text DEFAULT 'default', action text DEFAULT 'clean')
RETURNS boolean LANGUAGE c AS 'MODULE_PATHNAME', 'mdclean_unschedule';
COMMENT ON FUNCTION unschedule IS 'remove the pg_cron job of a rule set';
