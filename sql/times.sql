\pset null '~'
SET datestyle = ISO;
SET intervalstyle = postgres;

-- A day has 24 hours, even in a zone where this one had 23.
SET timezone = 'America/New_York';
SELECT value FROM srt_run($$emit value + interval '1 day'$$, ARRAY[timestamptz '2024-03-09 12:00-05']);
SET timezone = 'UTC';

-- Counters and spans beside timestamps.
SELECT * FROM srt_query($$
    register last, n = 0, idle = 0;
    when value - last > 2 * interval '30 minutes'
    then set idle = idle + (value - last), last = value, n = n + 1 emit value;
    else set last = value
$$, $$SELECT unnest('{2024-01-01 00:00,2024-01-01 01:00,2024-01-02 03:00}'::timestamp[]) AS value$$)
    AS t (value timestamp, n int, idle interval);

SELECT value FROM srt_run($$register n = 0; set n = n + (value - '2024-02-27') emit value + n + interval '1 week'$$,
                          '{2024-02-28,2024-02-29}'::date[]);
SELECT value FROM srt_run('register t = 0; set t = t + abs(value) emit t * 2', '{1 month,-36:00}'::interval[]);
SELECT value FROM srt_run('const c = 0; emit greatest(value, 2 * c)', '{-1 day}'::interval[]);
SELECT label FROM srt_run($$when value = '1 month' then emit value as 'a month'$$, '{30 days}'::interval[]);
SELECT value FROM srt_run($$emit least(value + interval '1 hour', 'infinity')$$, '{infinity,-infinity}'::timestamp[]);
SELECT value FROM srt_run($$emit '2024-01-31T08:00+05:30'$$, '{infinity}'::timestamptz[]);

SELECT * FROM srt_run($$emit value + interval '2 days'$$, '{294276-12-31}'::timestamp[]);
\echo :SQLSTATE
SELECT * FROM srt_run($$emit '2024-01-31 08:00'$$, '{infinity}'::timestamptz[]);
\echo :SQLSTATE
SELECT * FROM srt_run($$emit '01/02/2024'$$, '{infinity}'::date[]);
SELECT * FROM srt_run($$emit 'today'$$, '{infinity}'::date[]);
SELECT * FROM srt_run($$emit value + interval '1 hour'$$, '{infinity}'::date[]);
SELECT * FROM srt_run('emit value + 5', '{infinity}'::timestamp[]);
SELECT * FROM srt_run('when value > 0 then skip', '{infinity}'::timestamp[]);
SELECT * FROM srt_run('register n = 0; emit n', '{infinity}'::date[]);
SELECT * FROM srt_run('register n = 1; set n = value', '{infinity}'::date[]);
SELECT * FROM srt_run('domain timestamptz; skip', '{infinity}'::timestamp[]);
