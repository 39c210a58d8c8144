-- The Conflicts of page.js.  $1 is the width of a value, and $2 the guarantee that was achieved.
-- input has a row for each conflict, which starts with its least cell.
WITH conflicts (relation, row_id, column_name, value, cells, ncandidates, candidates, votes, winner,
                tied) AS NOT MATERIALIZED (
    SELECT * FROM input
), largest AS (
    SELECT * FROM conflicts
    ORDER BY cells DESC, ncandidates DESC, relation::regclass::text, column_name, row_id
    LIMIT 20
)
SELECT json_build_object(
    'guarantee', $2,
    'total', count(*),
    'ties', count(*) FILTER (WHERE tied),
    'cells', coalesce(sum(cells), 0),
    'largest', ARRAY(
        SELECT json_build_object(
            'table', relation::regclass::text, 'column', column_name, 'row', left(row_id, $1),
            'cells', cells, 'values', ncandidates, 'winner', left(winner, $1), 'tied', tied,
            'candidates', ARRAY(SELECT json_build_object('value', left(c.value, $1), 'votes', c.votes)
                                FROM unnest(candidates, votes) AS c (value, votes)))
        FROM largest))
FROM conflicts
