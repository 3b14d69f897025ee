\pset null '~'
CREATE TABLE readings AS
SELECT n, n % 3 AS device, (n * n * 7919) % 201 - 100 AS v FROM generate_series(1, 500) n;

-- They equal SQL's own functions on every row.
SELECT count(*) FILTER (WHERE (a, b, c) IS NOT DISTINCT FROM (total, top, previous)) AS same
FROM (SELECT srt_value('register t = 0; set t = t + value emit t', v) OVER w AS a,
             srt_value('register m; set m = greatest(m, value) emit m', v) OVER w AS b,
             srt_value('register last; emit last set last = value', v) OVER w AS c,
             sum(v) OVER w AS total, max(v) OVER w AS top, lag(v) OVER w AS previous
      FROM readings WINDOW w AS (PARTITION BY device ORDER BY n)) t;

CREATE TABLE rules (name text, def srt);
INSERT INTO rules VALUES ('overheat', $$
    const high = 100, low = 90;
    register peak;
    state normal {
        when value > high then set peak = value emit value as 'raised' goto alarm;
        else skip;
    }
    state alarm {
        when value < low then emit peak as 'cleared' goto normal;
        else set peak = greatest(peak, value);
    }
$$);
SELECT v, srt_label(def, v) OVER w, srt_value(def, v) OVER w, srt_state(def, v) OVER w
FROM rules, unnest(ARRAY[100, 101, 105, NULL, 90, 89, 95]) WITH ORDINALITY t (v, n)
WINDOW w AS (ORDER BY n);

-- One step a row, whatever the frame, ties included.
\set count '''register n = 0; set n = n + 1 emit n'''
SELECT srt_value(:count, v) OVER (ORDER BY v) AS ties,
       srt_value(:count, v) OVER (ORDER BY v ROWS BETWEEN 1 FOLLOWING AND 2 FOLLOWING) AS framed
FROM unnest(ARRAY[1, 1, 1]) v;

-- Sets are simultaneous, and clauses run in the order written.
SELECT srt_value('register a = 1, b = 2; set a = b, b = a emit a * 10 + b', v) OVER () AS swap,
       srt_value('register a = 1, b = 2; set a = b set b = a emit a * 10 + b', v) OVER () AS copy
FROM generate_series(1, 2) v;

-- Each partition has its own definition, which may be toasted, or NULL.
INSERT INTO rules VALUES ('none', NULL), ('plus', 'emit value + 1'),
    ('big', ((SELECT string_agg(format('when value = %s then emit %s', i, hashint4(i) % 7), ';')
             FROM generate_series(3, 3000) i)::text || '; else emit -value')::srt);
SELECT name, v, srt_value(def, v) OVER (PARTITION BY name ORDER BY v)
FROM rules, generate_series(1, 2) v WHERE name <> 'overheat';

-- A rescan may bring another.
SELECT name, (SELECT max(x) FROM (SELECT srt_value(def, v) OVER () AS x
                                  FROM generate_series(1, 2) v) t)
FROM rules WHERE name <> 'overheat' ORDER BY name;

-- But it cannot change within a partition, to NULL or from it.
SELECT srt_value(def, 1) OVER (ORDER BY name) FROM rules WHERE def IS NOT NULL;
\echo :SQLSTATE
SELECT srt_value(def, 1) OVER (ORDER BY name) FROM rules WHERE name IN ('big', 'none');
SELECT srt_value(def, 1) OVER (ORDER BY name) FROM rules WHERE name IN ('none', 'plus');

-- Equal definitions in different bytes are no change.
SELECT srt_value(def, 1) OVER ()
FROM (SELECT def FROM rules WHERE name = 'big' UNION ALL
      SELECT def::text::srt FROM rules WHERE name = 'big') t;

SELECT srt_value($$register total = 40; state paid { when label = 'ship' then skip }$$, l, 12)
       OVER () FROM unnest(ARRAY['ship', 'ship', 'create']) l;
\echo :SQLSTATE

DROP TABLE readings, rules;
