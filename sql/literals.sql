-- A literal means the same at any time and under any settings, however deep a time lies in it.
\pset format unaligned
\pset tuples_only on
\set VERBOSITY terse

CREATE TYPE note AS (body text, at timestamptz);

SELECT srt_configs($$domain time; register r = 'Now'; skip$$);
SELECT srt_configs($$domain date[]; register r = '{to\day}'; skip$$);
SELECT srt_configs($$domain tstzrange; register r = '[n"o"w,)'; skip$$);
SELECT srt_configs($$domain public.note; register r = '(now,now)'; skip$$);
SELECT srt_configs($$domain public.note[]; register r = '{"(a,tomorrow)"}'; skip$$);

-- The same words as text are harmless.
SELECT registers FROM srt_configs($$domain public.note; register r = '("snow today",2024-01-31)'; skip$$);

-- IST is Israel's time by default, and India's under this setting.
SET timezone_abbreviations = 'India';
SELECT '12:00 IST'::timetz, registers FROM srt_configs($$domain timetz; register r = '12:00 IST'; skip$$);
RESET timezone_abbreviations;

-- Even a numeric can overflow.
SELECT * FROM srt_run('emit value * 2', ARRAY[1, 9e131071]);

DROP TYPE note;
