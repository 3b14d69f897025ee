-- Checks over each family of types.
\pset null '(null)'

CREATE FUNCTION pg_temp.over(type text, body text) RETURNS srt
    LANGUAGE sql AS $$SELECT ('domain ' || type || '; ' || body)::srt$$;

-- Nothing lies between two neighbors, unless the order is dense.
SELECT type, c.holds, c.vals
FROM (VALUES ('bigint', '1', '2'), ('numeric', '1', '2'), ('real', '1', '2'),
             ('double precision', '1e300', '2e300'),
             ('numeric', '1e-40', '2e-40'),
             ('date', '2024-02-29', '2024-03-01'), ('date', '2024-02-28', '2024-03-01'),
             ('timestamp', '2024-01-01 00:00', '2024-01-01 00:00:00.000001'),
             ('timestamptz', '2024-01-01 00:00+00', '2024-01-01 00:00:02+00'),
             ('interval', '1 month', '30 days 00:00:00.000001'), ('interval', '1 day', '2 days'),
             ('bigint[2]', '{1,5}', '{1,6}'), ('bigint[2]', '{1,5}', '{2,5}'),
             ('integer[]', '{-1,5,5}', '{-1,5,7}'), ('numeric[2]', '{1,5}', '{1,6}'),
             ('text', 'a', 'b')) AS v (type, low, high),
     srt_check_reactive(pg_temp.over(type,
         format('when value <= %L then skip; when value >= %L then skip', low, high))) AS c;

-- Three rising values between 0 and a limit, whatever its size.
SELECT type, top, c.holds, c.vals
FROM (VALUES ('bigint', '3'), ('bigint', '4'), ('bigint', '9223372036854775807'),
             ('numeric', '1'), ('numeric', '1e1000'), ('double precision', '0.03')) AS v (type, top),
     srt_check_functional(pg_temp.over(type, format($$
         const top = %s;
         register last = 0;
         state a { when value > last and value < top then set last = value goto b; }
         state b { when value > last and value < top then set last = value goto c; }
         state c { when value > last and value < top then emit 0; or emit 1; }
     $$, top))) AS c;

-- Three values that all differ do not fit between 0 and 1.
SELECT type, c.holds, c.vals
FROM (VALUES ('integer'), ('numeric')) AS v (type),
     srt_check_functional(pg_temp.over(type, $$
         register x, y;
         state a { when value between 0 and 1 then set x = value goto b; }
         state b { when value between 0 and 1 and value <> x then set y = value goto c; }
         state c { when value between 0 and 1 and value <> x and value <> y then emit 0; or emit 1; }
     $$)) AS c;

-- Inputs are finite, though constants need not be.
SELECT type, srt_is_reactive(pg_temp.over(type, $$when value < 'infinity' and value > '-infinity' then skip$$))
FROM (VALUES ('numeric'), ('real'), ('date'), ('timestamptz')) AS v (type);
SELECT srt_is_equivalent($$register m = 'Infinity'; set m = least(m, value) emit m$$,
                         $$register m; set m = least(m, value) emit m$$);
SELECT * FROM srt_check_equivalent($$register r = 'Infinity'; emit r - r$$, 'emit 0');
SELECT * FROM srt_check_reactive($$register r = 'NaN'; when r + value > 'Infinity' then skip$$);

SELECT * FROM srt_check_reactive($$domain date; register r = '-infinity'; when value - r > 5 then skip$$);
SELECT holds, vals FROM srt_check_reactive(
    $$domain numeric[2]; when value < '{0,Infinity}' then skip; when value >= '{1,0}' then skip$$);

-- A counterexample must be one that the type can hold.
SELECT * FROM srt_check_reactive('domain smallint; when value <= 32767 then skip');
SELECT * FROM srt_check_reactive('domain smallint; when value between -100 and 32767 then skip');
SELECT holds, vals FROM srt_check_reactive($$
    domain smallint; register r;
    when r is null then set r = value;
    when value - r < 40000 then skip;
$$);
SELECT * FROM srt_check_reactive('domain real; when value <> 0.1 then skip');
SELECT holds, vals FROM srt_check_reactive('domain real; when value < 0.7 then skip');
SELECT holds FROM srt_check_equivalent('domain real; emit 0.1', 'emit 0.100000001490116');
SELECT * FROM srt_check_reactive('when 3 * value <> 1 then skip');
SELECT * FROM srt_check_reactive('domain bigint; when value + 9223372036854775807 <= 9223372036854775807 then skip');

SELECT type, gap, (srt_check_reactive(pg_temp.over(type, 'when not (' || gap || ') then skip'))).vals
FROM (VALUES ('bigint[2]', $$value = '{0,5000000000}'$$),
             ('bigint[2]', $$value + value = '{4,5000000000}'$$),
             ('bigint[2]', $$value > '{1,9223372036854775807}'$$),
             ('smallint[3]', $$value < '{0,0,-32768}'$$),
             ('smallint[2]', $$value > '{32767,32767}'$$)) AS v (type, gap);

-- Of any other type, a proof knows only that it is ordered.
CREATE TYPE check_size AS ENUM ('small', 'medium', 'large');
SELECT type, srt_is_equivalent(
           pg_temp.over(type, 'register m; set m = greatest(m, value) emit m'),
           'register m; when m >= value then emit m; else set m = value emit value') AS same,
       (srt_check_equivalent(pg_temp.over(type, 'register m; set m = greatest(m, value) emit m'),
                             'emit value')).vals
FROM (VALUES ('text'), ('uuid'), ('boolean'), ('money'), ('time'), ('public.check_size')) AS v (type);
SELECT * FROM srt_check_reactive($$domain public.check_size; when value <> 'medium' then skip$$);
SELECT * FROM srt_check_reactive($$domain public.check_size; when value <= 'large' then skip$$);
SELECT * FROM srt_check_reactive($$domain text; when value < 'b' then skip; when value > 'a' then skip$$);
SELECT srt_is_equivalent('domain money; register t = 0; set t = t + value emit t',
                         'register sum = 0; emit sum + value set sum = sum + value');
SELECT holds, vals FROM srt_check_equivalent(
    $$domain money; register t = 0; when t + value > '100' then emit t; else set t = t + value$$,
    $$register t = 0; when t + value >= '100' then emit t; else set t = t + value$$);
DROP TYPE check_size;

-- The only counterexample overflows a counter, since 3^99 is past a bigint.
SELECT holds IS NULL AS undecided FROM srt_check_reactive(
    'domain text; register n = 1, k = 1; when k < 100 then set n = n * 3, k = k + 1', 100000);

-- One declared domain serves both sides.
SELECT srt_is_equivalent('domain integer; when value > 0 then skip', 'when value >= 1 then skip') AS integer,
       srt_is_equivalent('when value > 0 then skip', 'when value >= 1 then skip') AS numeric;
SELECT srt_is_included('domain smallint; skip', 'domain bigint; skip');
SELECT srt_is_included('domain numeric; skip', 'domain bigint; skip');
SELECT srt_is_included('domain bigint[2]; skip', 'domain bigint[3]; skip');
SELECT srt_is_included('domain bigint; skip', 'emit 0.5');
