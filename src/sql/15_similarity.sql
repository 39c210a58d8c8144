
-- Similarities

CREATE FUNCTION jaro_winkler(text, text)
RETURNS float8 LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
AS 'MODULE_PATHNAME', 'mdclean_jaro_winkler';
COMMENT ON FUNCTION jaro_winkler IS 'Jaro-Winkler similarity, from 0 to 1 for equal texts';

CREATE FUNCTION damerau_levenshtein(text, text)
RETURNS integer LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
AS 'MODULE_PATHNAME', 'mdclean_damerau_levenshtein';
COMMENT ON FUNCTION damerau_levenshtein IS 'edit distance in which swapping two neighbours is one edit';
