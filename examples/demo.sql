-- Six rows, two rules, and the answers that hold however the rows are cleaned.
\set QUIET on
\pset footer off
\pset null '?'
CREATE EXTENSION IF NOT EXISTS fuzzystrmatch;
CREATE EXTENSION IF NOT EXISTS mdclean;

CREATE TABLE customers (id int PRIMARY KEY, name text, born date, email text, phone text);
INSERT INTO customers VALUES
    (1, 'Ada Quill', '1985-03-14', 'ada@example.com',  '555-0101'),
    (2, 'Ada Quil',  '1985-03-14', 'aq@example.org',   '555-0110'),
    (3, 'A. Quill',  NULL,         'aq@example.org',   '555-0101'),
    (4, 'Bo Marsh',  '1990-11-02', 'bo@example.com',   '555-0142'),
    (5, 'Bo Marsch', '1990-11-02', NULL,               '555-0177'),
    (6, 'Cy Tern',   '1978-07-30', 'tern@example.net', '555-0163');

SELECT mdclean.add_md('same_person', 'customers', match => 'phone',
           condition => 'l.born = r.born AND levenshtein(l.name, r.name) <= 2'),
       mdclean.add_md('same_email', 'customers', match => 'phone',
           condition => 'l.email = r.email') \gset

\echo A dirty table:
TABLE customers;
\echo Two rules. Rows that meet the condition must have the same phone:
SELECT name, condition, match FROM mdclean.mds;
\echo Where they do not. The first conflict has a winner, and the second is a tie:
SELECT cells, candidates, votes, winner, tied FROM mdclean.conflicts() ORDER BY tied;
\echo The resolved answers hold in every minimal cleaning, so Bo is not among them:
SELECT * FROM mdclean.resolved_answers('SELECT name, phone FROM customers ORDER BY phone, name')
    AS (name text, phone text);
