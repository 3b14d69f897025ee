-- Questions that people have asked in public, with the answers that they wanted.

-- A running total that never goes below zero.
-- https://dba.stackexchange.com/questions/179367
SELECT array_agg(output ORDER BY n) FROM (SELECT n, srt_value($$
    register total = 0;
    set total = greatest(total + value, 0) emit total
$$, v) OVER (ORDER BY n) AS output
FROM unnest(ARRAY[-1, -2, 5, -7]::integer[]) WITH ORDINALITY t (v, n)) t;

-- Number groups of rows so that no group adds up to more than 100.
-- http://it.toolbox.com/blogs/data-ruminations/oracles-top-model-sql-clause-42026
SELECT array_agg(output ORDER BY n) FROM (SELECT n, srt_value($$
    const size = 100;
    register bin = 1, used = 0;
    when used + value <= size then set used = used + value emit bin;
    else set bin = bin + 1, used = value emit bin
$$, v) OVER (ORDER BY n) AS output
FROM unnest(ARRAY[10, 90, 1, 5, 5, 50, 99, 2, 10, 50]::integer[]) WITH ORDINALITY t (v, n)) t;

-- Keep a row only when it is at least 5 above the last row kept.
SELECT array_agg(output ORDER BY n) FROM (SELECT n, srt_value($$
    register kept;
    when kept is null or value >= kept + 5 then set kept = value emit value;
    else skip
$$, v) OVER (ORDER BY n) AS output
FROM unnest(ARRAY[6, 8, 11, 16, 20, 23]::bigint[]) WITH ORDINALITY t (v, n)) t;

-- Total use from a meter that sometimes falls back to zero.
-- https://sql-oc.wekeepcoding.com/article/33191102/Efficient+way+to+calculate+sum+of+deltas+between+consecutive+rows
SELECT srt_agg($$
    register last, used = 0;
    set used = used + greatest(value - last, 0), last = value emit used
$$, v ORDER BY n)
FROM unnest(ARRAY[100, 105, 120, 0, 9]::numeric[]) WITH ORDINALITY t (v, n);

-- Replace each NULL with the latest value before it.
-- https://patternmatchers.wordpress.com/2021/06/11/ignore-nulls-in-postgres/
SELECT array_agg(output ORDER BY n) FROM (SELECT n, srt_value($$
    respect nulls;
    register last;
    set last = coalesce(value, last) emit last
$$, v) OVER (ORDER BY n) AS output
FROM unnest(ARRAY[NULL, NULL, 2, NULL, NULL, NULL, 6, 7, NULL, 9]::integer[]) WITH ORDINALITY t (v, n)) t;

-- The longest unbroken run of wins.
-- https://jonlabelle.com/snippets/view/sql/winning-streaks-in-mysql
SELECT srt_agg($$
    register run = 0, best = 0;
    when label = 'w' then set run = run + 1 set best = greatest(best, run) emit best;
    else set run = 0
$$, l, v ORDER BY v)
FROM unnest(ARRAY['w', 'l', 'l', 'w', 'w', 'w', 'l', 'w', 'w'],
            ARRAY[1, 2, 3, 4, 5, 6, 7, 8, 9]::integer[]) t (l, v);
