-- Checks on definitions that add.
\pset null '(null)'

-- Rewrites that mean the same
SELECT name, srt_is_equivalent(a::srt, b::srt) FROM (VALUES
    ('clamp',
     'register t = 0; set t = greatest(t + value, 0) emit t',
     'register s = 0; when s + value < 0 then set s = 0 emit 0; else set s = s + value emit s'),
    ('split state',
     'register t = 0; set t = t + value emit t',
     'register t = 0; state a { emit value + t set t = t + value goto b; }
                      state b { set t = value + t emit t goto a; }'),
    ('sum in two parts',
     'register t = 0; set t = t + value emit t',
     'register up = 0, down = 0; when value > 0 then set up = up + value emit up - down;
                                 else set down = down - value emit up - down'),
    ('deadband',
     'const band = 0.5; register last;
      when last is null or abs(value - last) > band then set last = value emit value; else skip',
     'register last; when last - 0.5 <= value and last - value >= -0.5 then skip;
                     else set last = value emit last'),
    ('deadband of arrays',
     $$domain bigint[2]; register last;
       when abs(value - last) <= '{1,5}' then skip; else set last = value emit value$$,
     $$register last; when last - value between '{-1,-5}' and '{1,5}' then skip;
                      else set last = value emit value$$),
    ('debounce',
     $$register last; when last is null or value - last > interval '5 minutes'
                      then set last = value emit value; else skip$$,
     $$register next; when value <= next then skip;
                      else set next = value + interval '5 minutes' emit value$$),
    ('moving average',
     'domain double precision; const a = 0.7; register m = 0; set m = a * value + (1 - a) * m emit m',
     'register m = 0; set m = m + 0.7 * (value - m) emit m'),
    ('counting up or down',
     'register n = 0; when n = 999999 then set n = 0 emit value; else set n = n + 1',
     'register left = 999999; when left > 0 then set left = left - 1; else set left = 999999 emit value'),
    ('counter beside arrays',
     $$domain bigint[2]; register r = '{1,-1}', n = 3;
       when r < '{2,2}' and value > '{2,2}' then set n = n + n;
       when n > 11 then set n = n - 1, r = value emit r; else skip$$,
     $$register r = '{1,-1}', n = 3;
       when value > '{2,2}' and r < '{2,2}' then set n = 2 * n;
       when n <= 11 then skip; else set n = n - 1, r = value emit value$$),
    ('huge constant',
     'register t = 0; set t = least(t + value, 1e100) emit t',
     'register t = 0; when value > 1e100 - t then set t = 1e100 emit t; else set t = t + value emit t')
) AS v (name, a, b);

-- Rewrites that do not
SELECT * FROM srt_check_equivalent(
    'register t = 0; when t + value > 100 then set t = 0 emit value; else set t = t + value',
    'register t = 0; when t + value >= 100 then set t = 0 emit value; else set t = t + value');
SELECT * FROM srt_check_equivalent(
    $$register last; when value - last <= interval '5 minutes' then skip; else set last = value emit value$$,
    $$register last; when value - last <= interval '6 minutes' then skip; else set last = value emit value$$);
SELECT * FROM srt_check_equivalent(
    $$domain date; register last; when value - last < 7 then skip; else set last = value emit value$$,
    $$register last; when value <= last + 7 then skip; else set last = value emit value$$);
SELECT * FROM srt_check_equivalent(
    $$domain numeric[2]; register t = 0; set t = least(t + value, '{1,0.5}') emit t$$,
    $$register t = 0; set t = t + value emit least(t, '{1,0.5}')$$);
SELECT holds, cardinality(vals) FROM srt_check_equivalent(
    'register n = 1; when n >= 1000 then set n = 1 emit value; else set n = n + 1',
    'register n = 1; when n > 1000 then set n = 1 emit value; else set n = n + 1');

-- Proofs that need an invariant: a bound, a parity, a whole number
SELECT srt_is_reactive('register t = 0; when t between 0 and 100 then set t = least(greatest(t + value, 0), 100)');
SELECT srt_is_reactive('domain bigint; register t = 0; when t <> 7 then set t = t + 2 * value');
SELECT srt_is_reactive('register n = 0; when n < 5000000 then set n = n + 1; when n = 5000000 then set n = 0');

-- Runs whose number has no bound
SELECT srt_is_equivalent(
    $$register t = 0; when label = 'ask' then emit t; else set t = t + value; or skip$$,
    $$register s = 0; when label <> 'ask' then skip; or set s = value + s; else emit s$$);
SELECT * FROM srt_check_functional(
    $$register t = 0; when label = 'ask' then emit t; else set t = t + value; or skip$$);

-- Some truths are beyond the checks: the sum of the first n odd numbers is never 2 modulo 4.
SELECT holds, reason ~ '^The budget of 100000 ran out' AS says_why FROM srt_check_reactive($$
    domain bigint;
    register square = 0, odd = 1;
    when square <> 4 * value + 2 then set square = square + odd, odd = odd + 2;
$$, 100000);

-- Fractions that would outgrow any whole number within a few rows
SELECT c.holds, c.vals
FROM (VALUES ('0.412802'), ('0.412803')) AS v (last),
     format('register x1 = 0, y1 = 0, y2 = 0;
             set y1 = 1.142981 * y1 - %s * y2 + 0.067455 * value + 0.134911 * x1, y2 = y1, x1 = value emit y1', last) AS a,
     srt_check_equivalent(a::srt,
         'register x1 = 0, y1 = 0, y2 = 0;
          set y1 = 0.067455 * value + 0.134911 * x1 + 1.142981 * y1 - 0.412802 * y2, y2 = y1, x1 = value emit y1') AS c;

-- Two bounds that would keep each other growing
SELECT rule, fires FROM srt_lint($$
    domain bigint;
    register a, b = -1;
    when value <= b - 2 then set b = least(a, -2);
    when value < -1 then set a = value;
    when value > value then skip;
    else set b = 2, a = b;
$$, 10000);

-- A bound that would creep down a step at a time
SELECT srt_is_reactive($$
    domain bigint;
    register n = 900000, seen;
    when n > 900000 then reject;
    when value > 0 then set n = n - 1, seen = value;
    when seen > 5 then set n = n - 1, seen = null;
    else skip;
$$, 50000);

-- A difference that shows only after more rows than all paths can be followed for
SELECT c.holds, cardinality(c.vals) >= 30 AS long_enough
FROM (VALUES ($$register n = 0, a = 0, b = 0;
              when n = 29 then emit a + b;
              when value > 0 then set n = n + 1, a = 3 * a - b + 1;
              else set n = n + 1, b = 2 * b + a + 1$$)) AS v (def),
     srt_check_equivalent(def::srt, replace(def, 'emit a +', 'emit a -')::srt) AS c;

-- A running total on a long path
SELECT holds, cardinality(vals) FROM srt_check_equivalent(
    'register n = 1, t = 0; when n >= 15000 then emit t; else set n = n + 1, t = t + value',
    'register n = 1, t = 0; when n > 15000 then emit t; else set n = n + 1, t = t + value');
