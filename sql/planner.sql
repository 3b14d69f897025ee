CREATE FUNCTION estimate(query text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    RETURN plan -> 0 -> 'Plan' -> 'Plan Rows';
END
$$;
CREATE TABLE numbers AS SELECT generate_series(1, 600) AS value;
ANALYZE numbers;

SELECT estimate($$SELECT * FROM srt_run('skip', ARRAY[1, 2, 3])$$) AS run,
       estimate($$SELECT * FROM srt_trace('skip', '{a,b}', ARRAY[1, 2])$$) AS trace,
       estimate($$SELECT * FROM srt_query('emit value', 'TABLE numbers') t (value int)$$) AS every,
       estimate($$SELECT * FROM srt_query('when value > 0 then emit value; else skip',
                                          'TABLE numbers') t (value int)$$) AS a_third;

-- Someone who cannot read a table learns nothing of it from the estimate.
CREATE ROLE regress_srt_outsider;
SET ROLE regress_srt_outsider;
SELECT estimate($$SELECT * FROM srt_query('emit value', 'TABLE numbers') t (value int)$$);
RESET ROLE;

DROP ROLE regress_srt_outsider;
DROP TABLE numbers;
DROP FUNCTION estimate;
