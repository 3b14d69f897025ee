-- Each fault gives its SQLSTATE, its place, and what to do.
\pset format unaligned
\pset tuples_only on

CREATE FUNCTION fault(source text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
    hint text;
BEGIN
    RETURN 'accepted: ' || source::srt;
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
    RETURN concat_ws(E'\n    ', source, SQLSTATE || ' ' || SQLERRM, detail, nullif(hint, ''));
END
$$;

SELECT fault(source) FROM (VALUES
    (' -- nothing'),
    (E'register total;\nemit totl'),
    ('state open { goto opne }'),
    ('emit gratest(1, 2)'),
    ('registr a; skip'),
    ('register t; set t = t + value; emit t'),
    ('skip; when value > 1 then skip'),
    ('or skip'),
    ('emit 1 skip'),
    ('when value then skip'),
    ('when value > 1 skip'),
    ('when 1 < value < 3 then skip'),
    ('emit (value > 1)'),
    ('emit value * value'),
    ('emit value / 2'),
    ('emit 1x'),
    ('emit ''open'),
    ('skip /* open'),
    ('when label = a then skip'),
    ('when value is null then skip'),
    ('emit coalesce(value, 0)'),
    ('register value; skip'),
    ('const a = 1; register a; skip'),
    ('const a = 1; set a = 2'),
    ('register a; set a = 1, a = 2'),
    ('register a, b = a; skip'),
    ('register a = value; skip'),
    ('state a {} state a {}'),
    ('state a {} seed 1;'),
    ('seed 1; seed 2; skip'),
    ('seed 1.5; skip'),
    ('ignore nulls; respect nulls; skip'),
    ('skip weight 0'),
    ('const gap = interval ''1 month''; skip'),
    ('domain bigitn; skip'),
    ('domain numeric(5, 2); skip'),
    ('domain bigint; emit 0.5')
) AS t (source);

DROP FUNCTION fault;
