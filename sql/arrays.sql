\pset null '~'
CREATE DOMAIN vector AS int[];
CREATE TABLE points (n int, p int[]);
INSERT INTO points VALUES (1, '{1,5}'), (2, '{1,-7}'), (3, '[0:1]={-2,9}');

-- Element-wise sums, and the order of SQL's own arrays.
SELECT srt_value('register t = 0; set t = t + value emit t', p) OVER w AS sum,
       srt_value('register m; set m = greatest(m, value) emit m', p) OVER w AS max,
       srt_value('emit abs(value) * 2', p) OVER w AS abs,
       srt_value('when value > 0 then emit 0; else emit value - ''{0.5,0}''', p::numeric[]) OVER w AS zero
FROM points WINDOW w AS (ORDER BY n);

SELECT * FROM srt_run('domain bigint[2]; emit -value', ARRAY['{1,2}'::vector]);

SELECT srt_agg('domain bigint[3]; skip', p) FROM points;
\echo :SQLSTATE
SELECT srt_agg('emit value + ''{1}''', p) FROM points;
SELECT srt_agg('skip', p) FROM (VALUES (ARRAY[1]), (ARRAY[1, 2])) t (p);
\echo :SQLSTATE
SELECT srt_agg('skip', ARRAY[1, NULL]);
SELECT srt_agg('emit value + value', ARRAY[2000000000]);
SELECT srt_agg('respect nulls; emit 0', NULL::int[]);
SELECT srt_agg('domain int[2]; respect nulls; emit 0', NULL::int[]);

DROP TABLE points;
DROP DOMAIN vector;
