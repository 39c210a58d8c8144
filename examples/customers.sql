-- The demo's table: invented customers, some entered more than once, and some who live together.
-- It is the same on every run. The table true_people says who is who; mdclean is not shown it.

-- A number from 0 to n - 1 that follows from its arguments alone, and one of some words by it.
CREATE FUNCTION pg_temp.roll(seed int, topic text, n int) RETURNS int
RETURN ('x' || left(md5(topic || seed), 7))::bit(28)::int % n;

CREATE FUNCTION pg_temp.pick(seed int, topic text, words text[]) RETURNS text
RETURN words[1 + pg_temp.roll(seed, topic, cardinality(words))];

-- 240 people. Every sixth lives with the one before, and shares the surname and the phone.
CREATE TEMP TABLE invented AS
WITH people AS (
    SELECT person, home,
           pg_temp.pick(person, 'given', '{Alma, Anton, Bruno, Carla, Celia, Dario, Edith, Elias,
               Felix, Freya, Greta, Hugo, Ingrid, Ivan, Jonas, Karin, Lena, Lucas, Mateo, Mira, Nadia,
               Noor, Oscar, Paula, Quentin, Rosa, Silas, Tariq, Uma, Vera, Walter, Yusuf, Zelda}') AS given,
           pg_temp.pick(home, 'stem', '{Ash, Bram, Cold, Dun, Elder, Fern, Gold, Hazel, Ink, Kettle,
               Lark, Moss, Nettle, Pike, Rook, Stone, Thorn, Wren}')
           || pg_temp.pick(home, 'end', '{berry, brook, combe, dale, field, gate, hurst, mere, wick,
               worth}') AS surname,
           date '1950-01-01' + pg_temp.roll(person, 'born', 20000) AS born,
           1 + pg_temp.roll(home, 'house', 98) || ' '
           || pg_temp.pick(home, 'street', '{Acorn, Barley, Canal, Chapel, Ferry, Forge, Harbor, Heron,
               Juniper, Lantern, Meadow, Mill, Orchard, Quarry, Saddle, Tanner, Willow}')
           || pg_temp.pick(home, 'way', '{" Road", " Street", " Lane"}') AS street,
           201 + pg_temp.roll(home, 'area', 780) || '-555-0' || 100 + home % 100 AS phone
    FROM generate_series(1, 240) person, LATERAL (SELECT person - (person % 6 = 0)::int) h (home))
SELECT *, lower(left(given, 1) || surname) || pg_temp.roll(person, 'mail', 90) || '@example.com' AS email
FROM people;

-- Every fourth is entered again, and every twelfth a third time, each time typed in another way.
CREATE TEMP TABLE entered AS
SELECT (row_number() OVER (ORDER BY copy, person))::int AS id, person,
       CASE mess WHEN 0 THEN upper(surname || ', ' || given)
                 WHEN 1 THEN left(given, 1) || '. ' || surname
                 WHEN 2 THEN given || ' ' || overlay(surname PLACING '' FROM 4 FOR 1)
                 ELSE given || ' ' || surname END AS name,
       CASE mess WHEN 0 THEN to_char(born, 'FMDD Mon YYYY')
                 WHEN 2 THEN to_char(born, 'MM/DD/YYYY')
                 WHEN 3 THEN NULL
                 ELSE to_char(born, 'YYYY-MM-DD') END AS born,
       CASE mess WHEN 0 THEN 'n/a' WHEN 3 THEN upper(email) ELSE email END AS email,
       CASE WHEN has_moved THEN 1 + person % 50 || ' Summit Avenue'
            WHEN mess IN (1, 2) THEN replace(replace(street, 'Road', 'Rd'), 'Street', 'St.')
            ELSE street END AS street,
       CASE WHEN has_moved THEN '989-555-0' || 100 + person % 100
            WHEN mess = 1 THEN '(' || overlay(phone PLACING ') ' FROM 4 FOR 1)
            ELSE phone END AS phone
FROM invented,
     generate_series(1, 1 + (person % 4 = 0)::int + (person % 12 = 0)::int) copy,
     LATERAL (SELECT CASE WHEN copy > 1 THEN (person / 4 + copy) % 5 END,
                     copy > 1 AND person IN (8, 100, 208)) m (mess, has_moved);

CREATE TABLE customers (id int PRIMARY KEY, name text, born text, email text, street text, phone text);
INSERT INTO customers SELECT id, name, born, email, street, phone FROM entered;
CREATE TABLE true_people AS SELECT id, person FROM entered;
DROP TABLE invented, entered;
