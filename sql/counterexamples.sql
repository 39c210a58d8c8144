-- Where two theorems of the paper fail. docs/guarantees.md explains each case.
CREATE SCHEMA counterexamples;
SET search_path = counterexamples, public, mdclean;
CREATE FUNCTION instances(text) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT string_agg(column_name || row_id || '=' || new_value, ' ' ORDER BY column_name, row_id)
    FROM mdclean.mris($1) GROUP BY mri ORDER BY 1
$$;

-- prop:HSC would also change c3 to 5. The one MRI is a3=10.
CREATE TABLE one (id int PRIMARY KEY, u int, a int, b int, c int);
INSERT INTO one VALUES (1, 1, 10, 20, 5), (2, 2, 10, 20, 5), (3, 3, 30, 20, 7);
SELECT add_md('m1', 'one', 'l.u = r.u AND l.a = r.a', 'b, c', ruleset => 'one'),
       add_md('m2', 'one', 'l.b = r.b', 'a', ruleset => 'one');
SELECT class, method FROM classify('one');
SELECT instances('one');

-- It would give a = 11, 11, 11, 12, which is not stable. The MRIs are 10, 10, 10, 12 and all 11.
CREATE TABLE two (id int PRIMARY KEY, u int, a int);
INSERT INTO two VALUES (1, 1, 10), (2, 2, 11), (3, 2, 11), (4, 0, 12);
SELECT add_md('m', 'two', 'abs(l.u - r.u) <= 1 AND abs(l.a - r.a) <= 1', 'a', ruleset => 'two');
SELECT class, method FROM classify('two');
SELECT instances('two');

-- It would change z2, which every MRI keeps.
CREATE TABLE three (id int PRIMARY KEY, u int, w int, z int, a int);
INSERT INTO three VALUES (1, 1, 10, 5, 70), (2, 2, 10, 6, 80), (3, 1, 30, 5, 90), (4, 1, 30, 5, 95);
SELECT add_md('m1', 'three', 'l.u = r.u', 'w, a', ruleset => 'three'),
       add_md('m2', 'three', 'l.w = r.w', 'a, z', ruleset => 'three'),
       add_md('m3', 'three', 'l.a = r.a', 'a', ruleset => 'three');
SELECT class, method FROM classify('three');
SELECT instances('three');

-- A comparison that is not plain: changing a3 to 2 makes row 3 meet row 4.
CREATE TABLE four (id int PRIMARY KEY, u int, a int);
INSERT INTO four VALUES (1, 0, 2), (2, 0, 2), (3, 1, 1), (4, 3, 0);
SELECT add_md('m', 'four', 'l.a + l.u = r.a + r.u', 'a', ruleset => 'four');
SELECT method FROM classify('four');

-- thm:rewrite would return nothing. (10, 20) is an answer in both MRIs.
CREATE TABLE r (k int, v int);
CREATE TABLE s (x int, y int);
INSERT INTO r VALUES (1, 10), (1, 20), (2, 20), (3, 10);
INSERT INTO s VALUES (1, 2), (3, 1);
SELECT add_md('m', 'r', 'l.k = r.k', 'v', ruleset => 'rewrite');
\set query 'SELECT a.v, b.v FROM s JOIN r a ON a.k = s.x JOIN r b ON b.k = s.y'
SELECT ujcq, method FROM explain_query(:'query', 'rewrite');
SELECT * FROM resolved_answers(:'query', 'rewrite') AS (a int, b int);
