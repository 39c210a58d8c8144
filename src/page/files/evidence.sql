-- The Evidence of page.js.  $1 is the width of a value, $2 the rule set, $3 the table, and $4 and
-- $5 the rows.  A weight is text, since JSON has no infinity.
SELECT json_build_object(
    'row_a', left($4, $1),
    'row_b', left($5, $1),
    'lines', coalesce(json_agg(json_build_object(
        'column', column_name, 'a', left(left_value, $1), 'b', left(right_value, $1),
        'level', level, 'weight', weight::text) ORDER BY ordinality), '[]'))
FROM mdclean.compare($3::regclass, $4, $5, $2) WITH ORDINALITY
