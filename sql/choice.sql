\pset null '~'

-- Runs that agree go on together, until the rows tell them apart.
\set guess '''state s { emit 0 goto up; or emit 0.0 goto down } state up { when value > 0 then emit 1 } state down { when value < 0 then emit -1 }'''
SELECT * FROM srt_run(:guess, ARRAY[0, -5.0]);
SELECT * FROM srt_run(:guess, ARRAY[0, 0.0]);
SELECT srt_state(:guess, 0) OVER ();
\echo :SQLSTATE

SELECT * FROM srt_run('when value > 1 then emit value as ''kept''; or when value > 0 then skip', ARRAY[1, 2]);
\echo :SQLSTATE

-- The first group with a true guard decides, even if its rule is "reject".
SELECT v, srt_accepts('when value = 1 then reject; or when value <= 2 then skip;
                       when value = 3 then reject; or reject; else skip', v)
FROM generate_series(1, 4) v GROUP BY v ORDER BY v;

-- Identical runs merge: 200 rows leave 201 counts, not 2^200 runs.
SELECT count(*) FROM srt_configs(
    (SELECT srt_after('register n = 0; skip; or set n = n + 1', v) FROM generate_series(1, 200) v));
SELECT srt_accepts('register n = 0; set n = 2 * n; or set n = 2 * n + 1', v)
FROM generate_series(1, 20) v;
\echo :SQLSTATE

-- From 0, SplitMix64's first outputs end in the hex digits F, 4, F, C and B.
SELECT array_agg(value ORDER BY n) FROM srt_run(
    ('seed 0;' || (SELECT string_agg('emit ' || i, '; or ') FROM generate_series(0, 15) i))::srt,
    ARRAY[0, 0, 0, 0, 0]);

SELECT abs(count(value) - 2500) < 150 AS a_quarter
FROM srt_run('seed 1; emit value; or skip weight 3', array_fill(1, ARRAY[10000]));

-- Each partition starts from the seed, unless it is given its own.
\set coin '''seed 1; emit 0; or emit 1'''
SELECT count(DISTINCT shared) AS shared, count(DISTINCT own) AS own
FROM (SELECT array_agg(shared ORDER BY v) AS shared, array_agg(own ORDER BY v) AS own
      FROM (SELECT k, v, srt_value(:coin, v) OVER w AS shared,
                   srt_value(srt_bind(:coin, jsonb_build_object('seed', k)), v) OVER w AS own
            FROM generate_series(1, 5) k, generate_series(1, 40) v
            WINDOW w AS (PARTITION BY k ORDER BY v)) t
      GROUP BY k) t;
