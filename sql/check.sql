-- The four questions, on definitions that only compare and copy values.
\pset null '(null)'

-- Functionality
SELECT * FROM srt_check_functional('emit value');
SELECT * FROM srt_check_functional('when value >= 0 then emit 1; or when value <= 0 then emit 2');
SELECT * FROM srt_check_functional('when value >= 0 then emit value; or when value <= 0 then emit 0');

-- Runs may part without a sign, and disagree only later.
SELECT * FROM srt_check_functional($$
    register kept;
    state first { set kept = value goto second; }
    state second { skip goto third; or set kept = value goto third; }
    state third { emit kept; }
$$);
SELECT * FROM srt_check_functional('register r; start main (r = 1); start main (r = 2); emit r');

-- An output's label counts, and "skip" is not a NULL.
SELECT * FROM srt_check_functional($$emit value; or emit value as 'x'$$);
SELECT * FROM srt_check_functional($$labels 'x'; emit value; or emit value as 'x'$$);
SELECT * FROM srt_check_functional('skip; or emit null');

-- Reactivity
SELECT * FROM srt_check_reactive('when value < 10 then skip; when value >= 10 then emit value');
SELECT * FROM srt_check_reactive('when value < 10 then skip; when value > 10 then emit value');
SELECT * FROM srt_check_reactive($$when label = 'a' then skip; when label = '' then skip$$);
SELECT * FROM srt_check_reactive($$labels 'a', 'b'; when label = 'a' then skip; when label = 'b' then skip$$);

-- A comparison with NULL is not true, whether that is a register or the value.
SELECT * FROM srt_check_reactive('register r; when value > r then set r = value; when value <= r then skip');
SELECT * FROM srt_check_reactive('respect nulls; when value < 0 then skip; when value >= 0 then skip');

-- The gap here is one that no input reaches, since low <= high.
SELECT * FROM srt_check_reactive($$
    register low = 0, high = 0;
    when value < low then set low = value;
    when value > high then set high = value;
    when low <= high then skip;
$$);

-- One live run is enough, and "reject" ends only its own.
SELECT * FROM srt_check_reactive('state a { skip; or skip goto b; } state b { reject; }');
SELECT * FROM srt_check_reactive('when value > 0 then reject; or when value > 5 then skip; else skip');

-- With a seed, an unlucky draw counts, but only among outputs that differ.
SELECT * FROM srt_check_reactive('seed 1; state a { skip; or emit 1 goto b; } state b { reject; }');
SELECT * FROM srt_check_reactive('seed 1; state a { skip; or skip goto b; } state b { reject; }');

-- Inclusion and equivalence
SELECT * FROM srt_check_included('when value > 5 then emit value', 'emit value');
SELECT * FROM srt_check_included('emit value', 'when value > 5 then emit value');
SELECT * FROM srt_check_included('emit value', 'skip; or emit value');
SELECT * FROM srt_check_equivalent('emit value', 'skip; or emit value');
SELECT * FROM srt_check_equivalent(
    'register m; set m = greatest(m, value) emit m',
    'register m; when m is null or value >= m then set m = value emit m; else emit m');

-- No one run of the right side keeps up with the left, but some run always does.
SELECT * FROM srt_check_included(
    'state a { skip goto b; } state b { emit value; }',
    $$state a { skip goto low; or skip goto high; }
      state low { when value < 0 then emit value goto free; }
      state high { when value >= 0 then emit value goto free; }
      state free { emit value; }$$);

-- The sides may treat NULL and labels differently.
SELECT * FROM srt_check_equivalent('ignore nulls; emit value', 'respect nulls; emit value');
SELECT * FROM srt_check_equivalent('emit value', 'respect nulls; when value is null then skip; else emit value');
SELECT * FROM srt_check_equivalent($$labels 'a'; skip$$, $$labels 'a', 'b'; skip$$);

-- A NULL under a label is bad input to the first of these, so it does not count.
SELECT srt_is_equivalent((nulls || $$when label = 'a' then emit value; else skip$$)::srt,
                         $$respect nulls; when label = 'a' then emit value; else skip$$)
FROM (VALUES (''), ('ignore nulls;')) AS v (nulls);

-- That a value differs from those stored has to be remembered.
SELECT * FROM srt_check_functional($$
    register a, b;
    state one { set a = value goto two; }
    state two { when value <> a then set b = value goto ask; }
    state ask { when value = a then emit 1; or when value = b then emit 2; }
$$);

-- A renaming needs no search, which here would have 2^40 cases; but every detail has to match.
WITH parts AS (
    SELECT 'register ' || string_agg(format('r%s = %1$s', i), ', ') || ';' ||
           string_agg(format($$when label = 'l%s' then set r%1$s = value emit r%1$s;$$, i), ' ') ||
           'else emit greatest(' || string_agg('r' || i, ', ') || ') set ' ||
           string_agg(format('r%s = greatest(r%1$s, value)', i), ', ') AS a
    FROM generate_series(1, 40) AS i)
SELECT srt_is_equivalent(a::srt, regexp_replace(a, '\mr(\d)', 'other\1', 'g')::srt, 1000) FROM parts;
SELECT srt_is_equivalent($$register x = 1, y = 2; when value > x then emit y as 'a'$$, b::srt)
FROM (VALUES ($$register x = 2, y = 1; when value > y then emit x as 'a'$$),
             ($$register x = 1, y = 2; when value > y then emit x as 'a'$$),
             ($$register x = 1, y = 2; when value > x then emit x as 'a'$$),
             ($$register x = 1, y = 2; when value > x then emit y as 'b'$$),
             ($$labels 'a'; register x = 1, y = 2; when value > x then emit y as 'a'$$)) AS v (b);

-- A long counterexample
SELECT holds, cardinality(vals), vals[2000]
FROM srt_check_reactive((
    SELECT 'domain bigint; register last = 0;' ||
           string_agg(format('state s%s { when value > last then set last = value goto s%s; else skip; }', i, i + 1), ' ') ||
           'state s2001 { }'
    FROM generate_series(1, 2000) AS i)::srt);

-- The boolean forms and the operators
SELECT srt_is_functional('skip'), srt_is_reactive('reject'),
       srt_is_included('reject', 'skip'), srt_is_equivalent('reject', 'skip');
SELECT a <@ b AS "a <@ b", b <@ a AS "b <@ a", a @> b AS "a @> b", b @> a AS "b @> a"
FROM (VALUES ('skip'::srt, 'skip; or emit 1'::srt)) AS v (a, b);
SELECT srt_check_reactive(NULL) IS NULL AS verdict, srt_is_included('skip', NULL);

CREATE TABLE guarded (def srt CHECK (srt_is_reactive(def)));
INSERT INTO guarded VALUES ('when value < 0 then skip; else emit value');
\set VERBOSITY terse
INSERT INTO guarded VALUES ('when value < 0 then skip; when value > 0 then emit value');
\set VERBOSITY default
DROP TABLE guarded;

-- A counterexample is ready for srt_trace.
SELECT t.n, t.state, t.rule
FROM (VALUES ('register r = 0; when value <> r then set r = value; when r = 0 then skip'::srt)) AS v (def),
     srt_check_reactive(def) AS c, srt_trace(def, c.labels, c.vals::numeric[]) AS t;

-- Budgets
SELECT * FROM srt_check_equivalent('emit value', 'emit greatest(value, value)', 1);
SELECT srt_is_equivalent('emit value', 'emit greatest(value, value)', budget => 1);
\echo :LAST_ERROR_SQLSTATE
SELECT srt_is_functional('skip', 0);
SELECT srt_is_functional('skip; or skip', 9223372036854775807);
