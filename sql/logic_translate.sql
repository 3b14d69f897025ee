-- srt_to_formula, and which definitions are classic
\pset format unaligned
\pset tuples_only on

-- The paper's three examples: sums, sampling and filtering.
SELECT srt_to_formula($$register r = 0; set r = r + value emit r as 'sum'$$);
SELECT srt_to_formula($$
    state q0 { skip goto q1; or emit value goto q2 }
    state q1 { emit value goto q0 }
    state q2 { skip goto q0 }$$);
SELECT srt_to_formula('const c = 10; when value > c then emit value; else skip');

-- The ready-made sampler is classic too, and its formula allows just one row of three.
SELECT vals, srt_satisfies(srt_to_formula(srt_sample(3, 7)), NULL, '{1,2,3}', NULL, vals)
FROM (VALUES ('{NULL,2,NULL}'::int[]), ('{NULL,NULL,3}'), ('{1,2,NULL}'), ('{NULL,NULL,NULL}')) t (vals);

-- After row i a register is the last value stored up to i, or the initial one,
-- plus those added since.  Row i itself counts, and no later row does.
SELECT outputs, srt_satisfies(srt_to_formula($$
           ignore nulls; register r = 100;
           when label = 'new' then set r = value emit r;
           when label = 'add' then set r = r + value emit r;
           else emit r$$), labels, '{1,2,4,8,16,32}', labels, outputs)
FROM (VALUES ('{old,add,new,add,old,add}'::text[])) l (labels),
     (VALUES ('{100,102,4,12,12,44}'::int[]),
             ('{100,100,102,4,12,12}'),
             ('{100,102,4,112,112,144}'),
             ('{100,102,4,44,44,44}')) o (outputs);

-- Not classic
SELECT srt_to_formula('respect nulls; emit value');
\echo :SQLSTATE
CREATE FUNCTION pg_temp.refusal(def srt) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
BEGIN
    PERFORM srt_to_formula(def);
    RETURN 'classic';
EXCEPTION WHEN invalid_parameter_value THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
    RETURN detail;
END $$;

SELECT d || E'\n    ' || pg_temp.refusal(d::srt) FROM (VALUES
    ('register r; emit value'),
    ('register r = 0; start main (r = null); emit r'),
    ('register r; start main (r = 1); emit r'),
    ('register r = 0; set r = 0'),
    ('register r = 0, s = 0; set r = s + value'),
    ('register r = 0; set r = value set r = r + value'),
    ('register r = 0; when value > r + 1 then skip'),
    ('register r = 0; when r between value and 1 then skip'),
    ('register r = 0; when not (value > 1 or r is null) then skip'),
    ('const c = null; when value > c then skip'),
    ('state a { goto b } state b { when value > 0 then skip; else emit -value }'),
    ('emit null'),
    ('seed 1; const c = 2; when 2 * c >= value then emit -c weight 3; or reject')) t (d);
DROP FUNCTION pg_temp.refusal;

-- Classic, but beyond a formula's numbers
SELECT srt_to_formula('domain date; emit value');
\echo :SQLSTATE
SELECT srt_to_formula($$register low = 'Infinity'; when value < low then set low = value$$);
\echo :SQLSTATE
