CREATE FUNCTION levenshtein(text, text) RETURNS int
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'levenshtein';

CREATE FUNCTION levenshtein(text, text, int, int, int) RETURNS int
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'levenshtein_with_costs';

CREATE FUNCTION levenshtein_less_equal(text, text, int) RETURNS int
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'levenshtein_less_equal';
