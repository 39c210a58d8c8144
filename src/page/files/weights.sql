-- Each Weight of page.js.  $2 is the rule set, and $3 the table.
SELECT coalesce(json_agg(json_build_object('column', column_name, 'level', level, 'weight', weight,
                                           'note', note) ORDER BY ordinality), '[]')
FROM mdclean.model($3::regclass, $2) WITH ORDINALITY
