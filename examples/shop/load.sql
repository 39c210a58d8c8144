-- The tables of the guides: invented customers, some entered more than once, and their orders.
-- Run it from the top of the checkout.
CREATE EXTENSION IF NOT EXISTS mdclean;
CREATE TABLE customers (id int PRIMARY KEY, name text, born date, email text, phone text,
                        street text, city text, updated date);
CREATE TABLE orders (id int PRIMARY KEY, customer int REFERENCES customers, total numeric);
CREATE INDEX ON orders (customer);
\copy customers FROM 'examples/shop/customers.csv' CSV HEADER
\copy orders FROM 'examples/shop/orders.csv' CSV HEADER
