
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
