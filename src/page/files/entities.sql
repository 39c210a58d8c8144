-- The Entities of page.js.  $1 is the width of a value, and $2 the rule set.
WITH members AS MATERIALIZED (
    SELECT * FROM mdclean.duplicates(NULL::{{row_type}}, $2)
        WITH ORDINALITY AS d (entity_id, size, confidence, member, place)
), entities AS (
    -- The rows of an entity follow each other, the master first.
    SELECT entity_id, size, confidence, min(place) AS place
    FROM members GROUP BY entity_id, size, confidence
), shown AS (
    (SELECT 'largest' AS list, row_number() OVER (ORDER BY size DESC, place) AS rank, *
     FROM entities ORDER BY rank LIMIT 10)
    UNION ALL
    (SELECT 'least certain', row_number() OVER (ORDER BY confidence, place), *
     FROM entities WHERE confidence < 0.99 ORDER BY 2 LIMIT 10)
), described AS (
    SELECT s.list, s.rank,
           json_build_object('id', left(s.entity_id, $1), 'size', s.size, 'confidence', s.confidence,
                             'rows', json_agg(ARRAY[{{values}}] ORDER BY m.place)) AS entity
    FROM shown s JOIN members m ON m.entity_id = s.entity_id AND m.place < s.place + 8
    GROUP BY s.list, s.rank, s.entity_id, s.size, s.confidence
)
SELECT json_build_object(
    'total', count(*),
    'duplicates', coalesce(sum(size - 1), 0),
    'uncertain', count(*) FILTER (WHERE confidence < 0.99),
    'largest', ARRAY(SELECT entity FROM described WHERE list = 'largest' ORDER BY rank),
    'least_certain', ARRAY(SELECT entity FROM described WHERE list = 'least certain' ORDER BY rank))
FROM entities
