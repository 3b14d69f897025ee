\pset null '~'
\set max '''register m; set m = greatest(m, value) emit m'''
CREATE TYPE level AS ENUM ('low', 'high', 'extreme');

SELECT value FROM srt_run(:max, '{b,a,c}'::varchar[]);
SELECT value FROM srt_run($$domain public.level; emit least(value, 'high')$$, '{extreme,low}'::level[]);
SELECT srt_agg(:max, v) FROM unnest('{00000000-0000-0000-0000-000000000002,00000000-0000-0000-0000-000000000001}'::uuid[]) v;

-- Registers own their values, however they are passed around.
SELECT value FROM srt_run($$register a = 'x', b = 'y'; emit a set a = b, b = value$$, '{p,q,r,s}'::text[]);

-- A type's own arithmetic.  0 is its zero where it meets a value, and else a counter.
SELECT value::numeric, n, later::numeric FROM srt_query($$
    register total = 0, n = 0, later = 0;
    when value <> 0 then set later = total set total = total + abs(value) * 2, n = n + 1 emit total - '0.25'
$$, 'SELECT unnest(ARRAY[1, -2])::money AS value') AS t (value money, n int, later money);
SELECT value FROM srt_run('emit value + 1', '{10.0.0.255}'::inet[]);
SELECT value FROM srt_run($$emit value + interval '2 hours'$$, '{23:00}'::time[]);

-- An operator that someone else adds is not the type's own.
CREATE OPERATOR + (LEFTARG = text, RIGHTARG = text, FUNCTION = textcat);
SELECT * FROM srt_run('emit value + value', '{a}'::text[]);
\echo :SQLSTATE
DROP OPERATOR + (text, text);

-- The label's collation has no say in how values compare.
SELECT srt_value(:max, l, v) OVER w, srt_agg(:max, l, v) OVER w
FROM (VALUES ('x' COLLATE "C", 'b' COLLATE "POSIX"), ('x', 'a')) t (l, v) WINDOW w AS ();

SELECT * FROM srt_run('emit ''medium''', '{low}'::level[]);
\echo :SQLSTATE
SELECT * FROM srt_run('emit ''now''', '{23:00}'::time[]);
SELECT * FROM srt_run('domain public.level; skip', '{low}'::text[]);
SELECT * FROM srt_run('domain public.missing; skip', '{low}'::text[]);
SELECT * FROM srt_run('skip', ARRAY[point(1, 2)]);

DROP TYPE level;
