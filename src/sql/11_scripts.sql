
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
