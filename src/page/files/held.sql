-- The Held of page.js.  $1 is the width of a value, and $2 the rule set.
WITH held AS MATERIALIZED (
    SELECT * FROM mdclean.held_changes($2)
), classes AS (
    SELECT class_id, reason, detail, count(*) AS changes FROM held GROUP BY class_id, reason, detail
), largest AS (
    SELECT * FROM classes ORDER BY changes DESC, class_id LIMIT 20
)
SELECT json_build_object(
    'total', count(*),
    'changes', coalesce(sum(changes), 0),
    'largest', ARRAY(
        -- The id is text, since it has more digits than a number in JavaScript.
        SELECT json_build_object(
            'id', class_id::text, 'reason', reason, 'detail', left(detail, $1), 'changes', changes,
            'first', ARRAY(
                SELECT json_build_object(
                    'table', relation::text, 'column', column_name, 'row', left(row_id, $1),
                    'old', left(old_value, $1), 'new', left(new_value, $1))
                FROM (SELECT * FROM held WHERE class_id = largest.class_id
                      ORDER BY relation::text, column_name, row_id LIMIT 5) AS first))
        FROM largest))
FROM classes
