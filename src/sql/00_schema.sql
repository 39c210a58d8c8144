\echo Use "CREATE EXTENSION mdclean" to load this file. \quit

GRANT USAGE ON SCHEMA mdclean TO PUBLIC;

CREATE SCHEMA mdclean_store;
GRANT USAGE ON SCHEMA mdclean_store TO PUBLIC;
COMMENT ON SCHEMA mdclean_store IS 'the views in which mdclean keeps rules and queries';
