-- Ready definitions

CREATE FUNCTION srt_recipe(name pg_catalog.text, params pg_catalog.jsonb DEFAULT '{}')
    RETURNS @extschema@.srt
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION srt_recipe(pg_catalog.text, pg_catalog.jsonb)
    IS 'ready transducer from srt_recipes, with constants replaced';

CREATE FUNCTION srt_list_recipes()
    RETURNS TABLE (name pg_catalog.text, description pg_catalog.text, def @extschema@.srt)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE ROWS 20;
COMMENT ON FUNCTION srt_list_recipes()
    IS 'implementation of the view srt_recipes';

CREATE VIEW srt_recipes AS
    SELECT name, description, def FROM @extschema@.srt_list_recipes();
COMMENT ON VIEW srt_recipes IS 'ready transducers';
GRANT SELECT ON srt_recipes TO PUBLIC;
