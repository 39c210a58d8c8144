-- Finds the duplicates in a table with no rules, and the answers that hold however it is cleaned.
\set QUIET on
\pset footer off
CREATE EXTENSION IF NOT EXISTS fuzzystrmatch; -- for rules of your own, after "make psql"
CREATE EXTENSION IF NOT EXISTS mdclean;
\ir customers.sql
\set ECHO queries

\echo Some customers were entered more than once. One call finds them, with no rules and no labels:
SELECT * FROM mdclean.find_duplicates('customers');

\echo An entity is one customer, and to_review counts the pairs of rows that are in doubt.
\echo Here are three entities. Alma has moved, and the other two were typed in different ways:
SELECT entity_id AS entity, (member).name, (member).born, (member).email, (member).street, (member).phone
FROM mdclean.duplicates(NULL::customers) WHERE entity_id IN ('8', '12', '20');

\echo Yusuf shares a surname, a street and a phone with Ivan, but they are not linked.
\echo A weight above 0 says they are the same, and one below says they are not. The sum is far below:
SELECT * FROM mdclean.compare('customers', '11', '12');

\pset null '?'
\echo The rows of an entity vote on each value, and the table is not changed.
\echo One phone wins for Yusuf, by two to one. For Alma it is a tie, so her phone is unknown:
SELECT id, email, phone FROM mdclean.golden_rows(NULL::customers) WHERE id IN (8, 12, 20) ORDER BY id;

\echo The resolved answers to a query hold whichever way the ties go. Who can surely be phoned?
\echo Not Alma, since neither of her numbers is certain:
SELECT * FROM mdclean.resolved_answers(
    'SELECT email, phone FROM customers WHERE id IN (8, 12, 20) ORDER BY email') AS (email text, phone text);
