-- Declaring, listing, drawing and dropping rules.
CREATE SCHEMA rules;
SET search_path = rules, public, mdclean;
CREATE TABLE t (id int PRIMARY KEY, zip text, city text, tel text, home text, doc json, n int,
                twice int GENERATED ALWAYS AS (n * 2) STORED, serial int GENERATED ALWAYS AS IDENTITY);

SELECT * FROM summary();
SELECT add_md('zip', 't', 'l.tel = r.tel OR l.id = r.id + 1', 'zip, r.home = l.tel');
SELECT add_md('"] --> <b>', 't', 'l.zip = r.zip', 'city');
SELECT name, left_table, right_table, condition, match FROM mds WHERE ruleset = 'default';
SELECT * FROM md_graph();
SELECT draw();

-- Rules follow renames, and guard their columns.
ALTER TABLE t RENAME zip TO "Post Code";
ALTER TABLE t RENAME TO places;
SELECT name, left_table, condition, match FROM mds WHERE ruleset = 'default';
\set VERBOSITY sqlstate
ALTER TABLE places DROP COLUMN city;
\set VERBOSITY default

-- Refusals.
SELECT add_md('zip', 'places', 'l.n = r.n', 'city');
SELECT add_md('m', 'places', 'l.n = l.n', 'city');
SELECT add_md('m', 'places', 'l.n = r.unknown_column', 'city');
SELECT add_md('m', 'places', 'true; DROP TABLE places', 'city');
SELECT add_md('m', 'places', 'true) UNION SELECT 1', 'city');
SELECT add_md('m', 'places', 'l.n = r.n FROM places', 'city');
SELECT add_md('m', 'places', 'l.n = r.n AND random() < 1', 'city');
SELECT add_md('m', 'places', 'l.n = (SELECT r.n)', 'city');
SELECT add_md('m', 'places', 'l.n = max(r.n)', 'city');
SELECT add_md('m', 'places', 'l.ctid = r.ctid', 'city');
SELECT add_md('m', 'places', 'l.n = r.n', 'lower(city)');
SELECT add_md('m', 'places', 'l.n = r.n', 'town');
SELECT add_md('m', 'places', 'l.n = r.n', 'doc');
SELECT add_md('m', 'places', 'l.id = r.id', 'twice');
SELECT add_md('m', 'places', 'l.n = r.n', 'serial');
SELECT add_md('m', 'places', 'l.id = r.id', 'l.n = r.city');
SELECT add_md('m', 'places', NULL, 'city');
CREATE TEMP TABLE scratch (a int, b int);
SELECT add_md('m', 'scratch', 'l.a = r.a', 'b');

SELECT drop_md('nope');
SELECT drop_md('nope', missing_ok => true), drop_md('zip');
SELECT name FROM mds WHERE ruleset = 'default';
SELECT drop_ruleset(), drop_ruleset(missing_ok => true);
SELECT drop_ruleset();
DROP TABLE places;

-- Every object has a comment.
SELECT pg_describe_object(classid, objid, 0) AS uncommented
FROM pg_depend JOIN pg_extension e ON e.oid = refobjid AND extname = 'mdclean'
WHERE deptype = 'e' AND classid <> 'pg_type'::regclass
  AND NOT EXISTS (SELECT FROM pg_description WHERE objoid = objid);
