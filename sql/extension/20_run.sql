-- Running
--
-- Most functions come in two forms, without and with a label.  They are
-- IMMUTABLE, which lets them run on shards, although renaming a value of an
-- enum changes the label that it stands for.

CREATE FUNCTION srt_window_support(pg_catalog.internal) RETURNS pg_catalog.internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION srt_window_support(pg_catalog.internal)
    IS 'planner support for the window functions';

CREATE FUNCTION srt_value(def @extschema@.srt, value pg_catalog.anyelement)
    RETURNS pg_catalog.anyelement
    AS 'MODULE_PATHNAME' LANGUAGE C WINDOW IMMUTABLE PARALLEL SAFE
    SUPPORT @extschema@.srt_window_support;
COMMENT ON FUNCTION srt_value(@extschema@.srt, pg_catalog.anyelement)
    IS 'the value that this row outputs';

CREATE FUNCTION srt_value(def @extschema@.srt, label pg_catalog."any", value pg_catalog.anyelement)
    RETURNS pg_catalog.anyelement
    AS 'MODULE_PATHNAME' LANGUAGE C WINDOW IMMUTABLE PARALLEL SAFE
    SUPPORT @extschema@.srt_window_support;
COMMENT ON FUNCTION srt_value(@extschema@.srt, pg_catalog."any", pg_catalog.anyelement)
    IS 'the value that this row outputs';

CREATE FUNCTION srt_label(def @extschema@.srt, value pg_catalog.anyelement)
    RETURNS pg_catalog.text
    AS 'MODULE_PATHNAME' LANGUAGE C WINDOW IMMUTABLE PARALLEL SAFE
    SUPPORT @extschema@.srt_window_support;
COMMENT ON FUNCTION srt_label(@extschema@.srt, pg_catalog.anyelement)
    IS 'the label that this row outputs; NULL if it outputs nothing';

CREATE FUNCTION srt_label(def @extschema@.srt, label pg_catalog."any", value pg_catalog.anyelement)
    RETURNS pg_catalog.text
    AS 'MODULE_PATHNAME' LANGUAGE C WINDOW IMMUTABLE PARALLEL SAFE
    SUPPORT @extschema@.srt_window_support;
COMMENT ON FUNCTION srt_label(@extschema@.srt, pg_catalog."any", pg_catalog.anyelement)
    IS 'the label that this row outputs; NULL if it outputs nothing';

CREATE FUNCTION srt_state(def @extschema@.srt, value pg_catalog.anyelement)
    RETURNS pg_catalog.text
    AS 'MODULE_PATHNAME' LANGUAGE C WINDOW IMMUTABLE PARALLEL SAFE
    SUPPORT @extschema@.srt_window_support;
COMMENT ON FUNCTION srt_state(@extschema@.srt, pg_catalog.anyelement)
    IS 'the state after this row';

CREATE FUNCTION srt_state(def @extschema@.srt, label pg_catalog."any", value pg_catalog.anyelement)
    RETURNS pg_catalog.text
    AS 'MODULE_PATHNAME' LANGUAGE C WINDOW IMMUTABLE PARALLEL SAFE
    SUPPORT @extschema@.srt_window_support;
COMMENT ON FUNCTION srt_state(@extschema@.srt, pg_catalog."any", pg_catalog.anyelement)
    IS 'the state after this row';

-- Aggregates

CREATE FUNCTION srt_agg_step(pg_catalog.internal, @extschema@.srt, pg_catalog.anyelement)
    RETURNS pg_catalog.internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION srt_agg_step(pg_catalog.internal, @extschema@.srt, pg_catalog.anyelement)
    IS 'transition function of srt_agg';

CREATE FUNCTION srt_agg_final(pg_catalog.internal, @extschema@.srt, pg_catalog.anyelement)
    RETURNS pg_catalog.anyelement
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION srt_agg_final(pg_catalog.internal, @extschema@.srt, pg_catalog.anyelement)
    IS 'final function of srt_agg';

CREATE AGGREGATE srt_agg(def @extschema@.srt, value pg_catalog.anyelement) (
    SFUNC = @extschema@.srt_agg_step, STYPE = pg_catalog.internal, SSPACE = 256,
    FINALFUNC = @extschema@.srt_agg_final, FINALFUNC_EXTRA, PARALLEL = SAFE
);
COMMENT ON AGGREGATE srt_agg(@extschema@.srt, pg_catalog.anyelement)
    IS 'the latest value emitted';

CREATE FUNCTION srt_agg_step(
    pg_catalog.internal,
    @extschema@.srt,
    pg_catalog."any",
    pg_catalog.anyelement
) RETURNS pg_catalog.internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION srt_agg_step(pg_catalog.internal, @extschema@.srt, pg_catalog."any", pg_catalog.anyelement)
    IS 'transition function of srt_agg';

CREATE FUNCTION srt_agg_final(
    pg_catalog.internal,
    @extschema@.srt,
    pg_catalog."any",
    pg_catalog.anyelement
) RETURNS pg_catalog.anyelement
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION srt_agg_final(pg_catalog.internal, @extschema@.srt, pg_catalog."any", pg_catalog.anyelement)
    IS 'final function of srt_agg';

CREATE AGGREGATE srt_agg(def @extschema@.srt, label pg_catalog."any", value pg_catalog.anyelement) (
    SFUNC = @extschema@.srt_agg_step, STYPE = pg_catalog.internal, SSPACE = 256,
    FINALFUNC = @extschema@.srt_agg_final, FINALFUNC_EXTRA, PARALLEL = SAFE
);
COMMENT ON AGGREGATE srt_agg(@extschema@.srt, pg_catalog."any", pg_catalog.anyelement)
    IS 'the latest value emitted';

CREATE FUNCTION srt_accepts_final(pg_catalog.internal) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION srt_accepts_final(pg_catalog.internal) IS 'final function of srt_accepts';

CREATE FUNCTION srt_accepts_step(pg_catalog.internal, @extschema@.srt, pg_catalog.anyelement)
    RETURNS pg_catalog.internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION srt_accepts_step(pg_catalog.internal, @extschema@.srt, pg_catalog.anyelement)
    IS 'transition function of srt_accepts';

CREATE AGGREGATE srt_accepts(def @extschema@.srt, value pg_catalog.anyelement) (
    SFUNC = @extschema@.srt_accepts_step, STYPE = pg_catalog.internal, SSPACE = 256,
    FINALFUNC = @extschema@.srt_accepts_final, PARALLEL = SAFE
);
COMMENT ON AGGREGATE srt_accepts(@extschema@.srt, pg_catalog.anyelement)
    IS 'whether the transducer takes every row without getting stuck';

CREATE FUNCTION srt_accepts_step(
    pg_catalog.internal,
    @extschema@.srt,
    pg_catalog."any",
    pg_catalog.anyelement
) RETURNS pg_catalog.internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION srt_accepts_step(pg_catalog.internal, @extschema@.srt, pg_catalog."any", pg_catalog.anyelement)
    IS 'transition function of srt_accepts';

CREATE AGGREGATE srt_accepts(def @extschema@.srt, label pg_catalog."any", value pg_catalog.anyelement) (
    SFUNC = @extschema@.srt_accepts_step, STYPE = pg_catalog.internal, SSPACE = 256,
    FINALFUNC = @extschema@.srt_accepts_final, PARALLEL = SAFE
);
COMMENT ON AGGREGATE srt_accepts(@extschema@.srt, pg_catalog."any", pg_catalog.anyelement)
    IS 'whether the transducer takes every row without getting stuck';

CREATE FUNCTION srt_after_final(pg_catalog.internal) RETURNS @extschema@.srt
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 50;
COMMENT ON FUNCTION srt_after_final(pg_catalog.internal) IS 'final function of srt_after';

CREATE FUNCTION srt_after_step(pg_catalog.internal, @extschema@.srt, pg_catalog.anyelement)
    RETURNS pg_catalog.internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION srt_after_step(pg_catalog.internal, @extschema@.srt, pg_catalog.anyelement)
    IS 'transition function of srt_after';

CREATE AGGREGATE srt_after(def @extschema@.srt, value pg_catalog.anyelement) (
    SFUNC = @extschema@.srt_after_step, STYPE = pg_catalog.internal, SSPACE = 256,
    FINALFUNC = @extschema@.srt_after_final, PARALLEL = SAFE
);
COMMENT ON AGGREGATE srt_after(@extschema@.srt, pg_catalog.anyelement)
    IS 'a checkpoint: the definition that carries on after these rows';

CREATE FUNCTION srt_after_step(
    pg_catalog.internal,
    @extschema@.srt,
    pg_catalog."any",
    pg_catalog.anyelement
) RETURNS pg_catalog.internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION srt_after_step(pg_catalog.internal, @extschema@.srt, pg_catalog."any", pg_catalog.anyelement)
    IS 'transition function of srt_after';

CREATE AGGREGATE srt_after(def @extschema@.srt, label pg_catalog."any", value pg_catalog.anyelement) (
    SFUNC = @extschema@.srt_after_step, STYPE = pg_catalog.internal, SSPACE = 256,
    FINALFUNC = @extschema@.srt_after_final, PARALLEL = SAFE
);
COMMENT ON AGGREGATE srt_after(@extschema@.srt, pg_catalog."any", pg_catalog.anyelement)
    IS 'a checkpoint: the definition that carries on after these rows';

-- Over arrays.  Not STRICT, since NULL for the labels means that there are none.

CREATE FUNCTION srt_sequence_support(pg_catalog.internal) RETURNS pg_catalog.internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION srt_sequence_support(pg_catalog.internal)
    IS 'planner support for srt_run and srt_trace';

CREATE FUNCTION srt_run(def @extschema@.srt, vals pg_catalog.anyarray)
    RETURNS TABLE (n bigint, label pg_catalog.text, value pg_catalog.anyelement)
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE
    SUPPORT @extschema@.srt_sequence_support;
COMMENT ON FUNCTION srt_run(@extschema@.srt, pg_catalog.anyarray)
    IS 'the output for each element of an array';

CREATE FUNCTION srt_run(def @extschema@.srt, labels pg_catalog.text[], vals pg_catalog.anyarray)
    RETURNS TABLE (n bigint, label pg_catalog.text, value pg_catalog.anyelement)
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE
    SUPPORT @extschema@.srt_sequence_support;
COMMENT ON FUNCTION srt_run(@extschema@.srt, pg_catalog.text[], pg_catalog.anyarray)
    IS 'the output for each element of an array';

CREATE FUNCTION srt_trace(def @extschema@.srt, vals pg_catalog.anyarray)
    RETURNS TABLE (n bigint, state pg_catalog.text, rule integer, compare pg_catalog.text,
                   next_state pg_catalog.text, registers pg_catalog.jsonb,
                   label pg_catalog.text, value pg_catalog.anyelement)
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE
    SUPPORT @extschema@.srt_sequence_support;
COMMENT ON FUNCTION srt_trace(@extschema@.srt, pg_catalog.anyarray)
    IS 'what each live run does with each element of an array';

CREATE FUNCTION srt_trace(def @extschema@.srt, labels pg_catalog.text[], vals pg_catalog.anyarray)
    RETURNS TABLE (n bigint, state pg_catalog.text, rule integer, compare pg_catalog.text,
                   next_state pg_catalog.text, registers pg_catalog.jsonb,
                   label pg_catalog.text, value pg_catalog.anyelement)
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE
    SUPPORT @extschema@.srt_sequence_support;
COMMENT ON FUNCTION srt_trace(@extschema@.srt, pg_catalog.text[], pg_catalog.anyarray)
    IS 'what each live run does with each element of an array';

CREATE FUNCTION srt_outputs(def @extschema@.srt, vals pg_catalog.anyarray)
    RETURNS TABLE (labels pg_catalog.text[], vals pg_catalog.anyarray)
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100 ROWS 10;
COMMENT ON FUNCTION srt_outputs(@extschema@.srt, pg_catalog.anyarray)
    IS 'each distinct output of a complete run';

CREATE FUNCTION srt_outputs(def @extschema@.srt, labels pg_catalog.text[], vals pg_catalog.anyarray)
    RETURNS TABLE (labels pg_catalog.text[], vals pg_catalog.anyarray)
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100 ROWS 10;
COMMENT ON FUNCTION srt_outputs(@extschema@.srt, pg_catalog.text[], pg_catalog.anyarray)
    IS 'each distinct output of a complete run';

CREATE FUNCTION srt_produces(
    def @extschema@.srt,
    in_labels pg_catalog.text[],
    in_vals pg_catalog.anyarray,
    out_labels pg_catalog.text[],
    out_vals pg_catalog.anyarray
) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION srt_produces(@extschema@.srt, pg_catalog.text[], pg_catalog.anyarray, pg_catalog.text[], pg_catalog.anyarray)
    IS 'whether some run gives this output for this input';

-- Over a query, which may do anything that a parallel worker cannot.

CREATE FUNCTION srt_query_support(pg_catalog.internal) RETURNS pg_catalog.internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION srt_query_support(pg_catalog.internal) IS 'planner support for srt_query';

CREATE FUNCTION srt_query(def @extschema@.srt, query pg_catalog.text)
    RETURNS SETOF pg_catalog.record
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000
    SUPPORT @extschema@.srt_query_support;
COMMENT ON FUNCTION srt_query(@extschema@.srt, pg_catalog.text)
    IS 'the rows emitted over a query with the columns value, and perhaps key and label';
