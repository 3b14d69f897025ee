\pset format unaligned
\pset tuples_only on

-- It is the same definition with its domain, start and seed filled in.
SELECT srt_after('register t = 0; state a { goto b } state b { set t = t + value }', v)
FROM unnest(ARRAY[1.5, 2.50]) v;
SELECT srt_after('seed 0; register r; set r = value; or set r = -value; or emit 0 weight 1', 1);

-- Every value can be written, under any setting.
SET timezone = 'Asia/Kathmandu';
SET datestyle = 'SQL, DMY';
SET intervalstyle = iso_8601;
SET extra_float_digits = -5;
SELECT srt_after('register a, b, c; set a = b, b = c, c = value', v)
FROM unnest('{-0,NaN,0.30000000000000004}'::float8[]) v;
SELECT srt_after('register last, gap = 0, n = 0;
                  set gap = value - last, last = value, n = n + 1', v)
FROM unnest('{2024-01-01 00:00+00,2024-01-02 01:00:00.5+00}'::timestamptz[]) v;
SELECT srt_after('register a, b; set a = b, b = value', v)
FROM unnest(ARRAY[interval 'P1M-2D', interval 'PT1H']) v;
SELECT srt_after('register r; set r = value', 'it''s'::text);
RESET ALL;

-- A checkpoint is in canonical form, to the byte.
SELECT bool_and(record_image_eq(ROW(def), ROW(def::text::srt)))
FROM (SELECT srt_after('register "A b"; state "start" { set "A b" = value }', v) AS def
      FROM unnest('{1e20,-1.5e-5,5e-324,100,-inf}'::float8[]) v GROUP BY v) t;
SELECT srt_after('skip', ROW(1, 2));

-- Carrying on, one row at a time and through text, gives the whole run's result.
\set def '''seed 5; register t = 0; set t = t + value emit t; or emit -1'''
WITH RECURSIVE steps (n, checkpoint) AS (
    SELECT 0, :def::srt
    UNION ALL
    SELECT n + 1, (SELECT srt_after(checkpoint::text::srt, v) FROM (VALUES (n + 1)) t (v))
    FROM steps WHERE n < 30)
SELECT checkpoint = (SELECT srt_after(:def, v) FROM generate_series(1, 30) v)
FROM steps WHERE n = 30;
