\pset null '~'
\set sum '''register t = 0; set t = t + value emit t'''

-- Registers are 64 bits wide, and only outputs narrow.
SELECT pg_typeof(value), value FROM srt_run('emit value * 1000 - value * 999', ARRAY[30000::smallint]);
SELECT * FROM srt_run(:sum, ARRAY[2147483647, 1]);
\echo :SQLSTATE
SELECT * FROM srt_run(:sum, ARRAY[1, 9223372036854775807]);
SELECT * FROM srt_run('emit abs(value)', ARRAY[-9223372036854775808]);
SELECT * FROM srt_run('emit 9223372036854775807 + 1', ARRAY[1]);
SELECT value FROM srt_run('emit value + 1e3 + 2.0 + ''3''', ARRAY[0]);
SELECT * FROM srt_run('emit value * 0.5', ARRAY[1]);
\echo :SQLSTATE
SELECT * FROM srt_run('emit value + interval ''1 day''', ARRAY[1]);

-- A numeric keeps its scale as in SQL.
SELECT value::text = (v * 1.50 - abs(v))::text AS same, value
FROM unnest('{-1.0,2,NaN}'::numeric[]) v, srt_run('emit value * 1.50 - abs(value)', ARRAY[v]);

-- Floats are computed in the order written, and NaN is the greatest.
SELECT value = (0.1::float8 + 0.2) + 0.3 AS in_order
FROM srt_run('emit value + 0.2 + 0.3', ARRAY[0.1::float8]);
SELECT * FROM srt_run($$when value = 'NaN' then emit value as 'NaN';
                        when value > 1e308 then emit greatest(value, 'NaN') as 'large';
                        else emit least(value, 'NaN') as 'small'$$, '{NaN,inf,-inf}'::float8[]);
SELECT * FROM srt_run(:sum, '{1e308,1e308}'::float8[]);
SELECT * FROM srt_run(:sum, '{3e38,3e38}'::real[]);

-- A declared domain stands for its family.
SELECT pg_typeof(value) FROM srt_run('domain bigint; emit value', ARRAY[1]);
SELECT * FROM srt_run('domain bigint; emit value', ARRAY[1.5]);
\echo :SQLSTATE

-- An SQL domain runs as its base type, and what is emitted is checked.
CREATE DOMAIN positive AS int NOT NULL CHECK (VALUE > 0);
SELECT pg_typeof(value), value
FROM srt_run('register r = -1; when value > 1 then emit value + r; else skip', '{1,2}'::positive[]);
\set VERBOSITY sqlstate
SELECT * FROM srt_run('emit value - 1', '{1}'::positive[]);
SELECT srt_agg('emit null', 1::positive);
DROP DOMAIN positive;
