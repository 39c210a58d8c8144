-- The examples of "Query Answering under Matching Dependencies for Data Cleaning" that have an
-- instance, under the paper's labels.
CREATE SCHEMA paper;
SET search_path = paper, public, mdclean;

-- ex:exp. Four MRIs, of two changes each.
CREATE TABLE exp (id int PRIMARY KEY, a text, b text);
INSERT INTO exp VALUES (1, 'a1', 'c1'), (2, 'a1', 'c2'), (3, 'b1', 'c3'), (4, 'b1', 'c4');
SELECT add_md('m', 'exp', 'l.a = r.a', 'b', ruleset => 'exp');
SELECT string_agg(row_id || ':' || new_value, ' ' ORDER BY row_id) AS changes
FROM mris('exp') GROUP BY mri ORDER BY 1;

-- Its generalisation: 2n rows have 2^n MRIs, which are counted and not listed.
INSERT INTO exp SELECT i, 'a' || (i + 1) / 2, 'c' || i FROM generate_series(5, 200) i;
SELECT round(log10_mris / log(2)) AS n, min_changes FROM summary('exp');
SELECT count(*) FROM mris('exp');

-- ex:ahardset. The easy pair has 16 MRIs of four changes.
CREATE TABLE hr (id int PRIMARY KEY, a text, b text, c text);
CREATE TABLE hs (id int PRIMARY KEY, e text, f text, g text);
INSERT INTO hr VALUES (1, 'a', 'c', 'g'), (3, 'b', 'c', 'e');
INSERT INTO hs VALUES (2, 'a', 'd', 'h'), (4, 'b', 'f', 'k');
SELECT add_md('m1', 'hr', 'l.a = r.e', 'l.b = r.f', 'hs', 'easy'),
       add_md('m2', 'hr', 'l.a = r.e AND l.b = r.f', 'l.c = r.g', 'hs', 'easy');
SELECT class, complexity, method FROM classify('easy');
SELECT count(DISTINCT mri) AS mris, count(*) / count(DISTINCT mri) AS changes FROM mris('easy');

-- The hard pair has 12.
SELECT add_md('m1', 'hr', 'l.a = r.e', 'l.b = r.f', 'hs', 'hard'),
       add_md('m2', 'hr', 'l.b = r.f', 'l.c = r.g', 'hs', 'hard');
SELECT class, complexity, method FROM classify('hard');
SELECT count(DISTINCT mri) AS mris, count(*) / count(DISTINCT mri) AS changes FROM mris('hard');

-- ex:accidental. Only e ~ a and e ~ i, written as 2 ~ 1 and 2 ~ 3. The paper shows no H and I.
CREATE TABLE ar (id int PRIMARY KEY, a int, b int, c int, h int);
CREATE TABLE "as" (id int PRIMARY KEY, e int, f int, g int, i int);
INSERT INTO ar VALUES (1, 1, 10, 2, 0), (3, 1, 20, 2, 0), (5, 3, 30, 2, 0), (7, 3, 40, 2, 0);
INSERT INTO "as" VALUES (2, 1, 10, 1, 0), (4, 1, 20, 1, 0), (6, 3, 30, 3, 0), (8, 3, 40, 3, 0);
SELECT add_md('m1', 'ar', 'abs(l.a - r.e) <= 1 AND abs(l.b - r.f) <= 1', 'l.c = r.g', '"as"', 'acc'),
       add_md('m2', 'ar', 'abs(l.a - r.g) <= 1 AND abs(l.c - r.g) <= 1 AND abs(l.c - r.e) <= 1',
              'l.h = r.i', '"as"', 'acc');
SELECT class FROM classify('acc');
SELECT md, left_row, right_row FROM violations('acc') ORDER BY left_row;

-- ex:cycle, ex:run and ex:datalog. Two classes, 16 MRIs, and no resolved value.
CREATE TABLE cyc (id int PRIMARY KEY, a text, b text);
INSERT INTO cyc VALUES (1, 'a1', 'd1'), (2, 'a2', 'e2'), (3, 'b1', 'e1'), (4, 'b2', 'd2');
SELECT add_md('m1', 'cyc', 'left(l.a, 1) = left(r.a, 1)', 'b', ruleset => 'cycle'),
       add_md('m2', 'cyc', 'left(l.b, 1) = left(r.b, 1)', 'a', ruleset => 'cycle');
SELECT class, complexity, method FROM classify('cycle');
SELECT string_agg(row_id || column_name, ' ' ORDER BY row_id) AS class
FROM ta_closure('cycle') GROUP BY class_id ORDER BY 1;
SELECT count(DISTINCT mri) AS mris FROM mris('cycle');
SELECT * FROM resolved_answers('SELECT a FROM cyc', 'cycle') AS (a text);
SELECT * FROM resolved_answers('SELECT b FROM cyc', 'cycle') AS (b text);

-- ex:simple
CREATE TABLE simple (a text, c text, f text, g text);
SELECT add_md('m1', 'simple', 'levenshtein(l.a, r.a) <= 1', 'c, f, g', ruleset => 'simple'),
       add_md('m2', 'simple', 'levenshtein(l.c, r.c) <= 1', 'a, f, g', ruleset => 'simple');
SELECT class, complexity, method FROM classify('simple');

-- ex:count. (a1, b2, c1) is a resolved answer, though it is not a row.
CREATE TABLE cnt (a text, b text, c text);
INSERT INTO cnt VALUES ('a1', 'b1', 'c1'), ('a1', 'b2', 'c2'), ('a1', 'b2', 'c3');
SELECT add_md('m', 'cnt', 'l.a = r.a', 'b', ruleset => 'count');
SELECT * FROM resolved_answers('SELECT * FROM cnt ORDER BY c', 'count') AS (a text, b text, c text);
SELECT unnest(string_to_array(rewrite('SELECT * FROM cnt', 'count'), E'\n')) AS rewritten LIMIT 8;

-- The example after def:ujcq. The first query joins on a changeable column that it hides.
SELECT ujcq FROM explain_query('SELECT p.a, q.a FROM cnt p, cnt q WHERE p.b = q.b', 'count');
SELECT ujcq FROM explain_query('SELECT p.b FROM cnt p, cnt q WHERE p.a = q.a', 'count');

-- ex:alg. Votes for R[B] come from three tables.
CREATE TABLE r (a int, b text, c int);
CREATE TABLE s (e int, f text, g int);
CREATE TABLE u (h int, i text);
INSERT INTO r VALUES (1, 'x', 7);
INSERT INTO s VALUES (1, 'y', 7);
INSERT INTO u VALUES (1, 'y');
SELECT add_md('m1', 'r', 'l.a = r.e', 'l.b = r.f', 's', 'alg'),
       add_md('m2', 's', 'l.e = r.h', 'l.f = r.i', 'u', 'alg');
SELECT * FROM resolved_answers('SELECT a, b, c FROM r, s, u WHERE c = g', 'alg') AS (a int, b text, c int);
