\pset null '~'
\set vals 'ARRAY[1, NULL, 2]'

-- Rows whose value is NULL are passed over, unless the rules ask to see them.
SELECT * FROM srt_run('register n = 0; set n = n + 1 emit n as ''n''', :vals);
SELECT * FROM srt_run('respect nulls; register n = 0; set n = n + 1 emit n + value as ''n''', :vals);

-- Neither a comparison with NULL nor its negation is true.
SELECT label FROM srt_run($$
    respect nulls; register r;
    when value = r or not value = r then emit 0 as 'compared';
    when value not between r and 1 then emit 0 as 'above 1';
    when not (value is not null and r > 0) then emit 0 as 'value is null';
    else emit 0 as 'neither'
$$, :vals);

SELECT value FROM srt_run('respect nulls; emit greatest(null, value, -5) + least(value, 10)', :vals);

-- What coalesce does not need, it does not compute.
SELECT value FROM srt_run('respect nulls; emit coalesce(value, 7, value * 9223372036854775807)', :vals);

-- A NULL under a label may be an event, so it never vanishes silently.
\set rules 'when label = ''''reset'''' then emit 0; else emit value'
\set undeclared '''' :rules ''''
SELECT * FROM srt_run(:undeclared, ARRAY['a', 'reset', 'a'], :vals);
\echo :SQLSTATE
SELECT srt_accepts(:undeclared, 'reset', NULL::int);
SELECT value FROM srt_run(:undeclared, ARRAY['a', NULL, 'a'], :vals);
SELECT value FROM srt_run(('ignore nulls;' || :undeclared)::srt, ARRAY['a', 'reset', 'a'], :vals);
SELECT value FROM srt_run(('respect nulls;' || :undeclared)::srt, ARRAY['a', 'reset', 'a'], :vals);

-- A row is passed over before its label is checked.
SELECT value FROM srt_run('labels ''a''; emit value', ARRAY['a', 'b', 'a'], :vals);
