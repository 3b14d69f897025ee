-- srt_satisfies

-- Every prefix counts, so "some row is 2" must hold from the first row on.
SELECT vals, srt_satisfies('exists x: in_value(x) = 2', NULL, vals, NULL, vals)
FROM (VALUES ('{2,1}'::int[]), ('{1,2}'), ('{}')) t (vals);

-- Integers and numerics need no cast, and arrays may have any lower bound.
SELECT srt_satisfies('forall x: out_value(x) = in_value(x) + 0.5',
                     NULL, '[5:6]={1,2}'::bigint[], NULL, ARRAY[1.5, 2.50]);

-- A skipped row has output value 0 and no output label; a NULL input label is ''.
SELECT f, srt_satisfies(('forall x: ' || f)::srt_formula, '{NULL}', '{7}', '{NULL}', '{NULL}')
FROM (VALUES ('skipped(x)'), ('out_value(x) = 0'), ('in_label(x) = '''''), ('out_label(x) = '''''),
             ('out_label(x) <> '''''), ('out_label(x) = out_label(x)')) t (f);

-- No comparison with a NULL value is true, and sums leave it out.
SELECT f, srt_satisfies(('forall x: ' || f)::srt_formula, NULL, '{NULL}', '{a}', '{NULL}')
FROM (VALUES ('skipped(x)'), ('in_value(x) = in_value(x)'), ('out_value(x) <> 1'),
             ('not out_value(x) = 1'), ('forall set s: in_sum(s) = out_sum(s)')) t (f);

-- Arithmetic is exact, and infinities and NaN are as in SQL.
SELECT a, b, srt_satisfies('forall x: in_value(x) + 1 > out_value(x)', NULL, ARRAY[a], NULL, ARRAY[b]),
       a + 1 > b AS sql
FROM (VALUES (1e30, 1e30), (0, 1 - 1e-30), (9223372036854, 9223372036854),
             ('Infinity', 'Infinity'), ('NaN', 'Infinity'), (0, '-Infinity')) t (a, b);

-- Sets: each output is the sum of the inputs so far.
SELECT outputs, srt_satisfies('forall x: exists set s: (forall y: y in s <-> y <= x) and out_value(x) = in_sum(s)',
                              NULL, '{1,2,3}', NULL, outputs)
FROM (VALUES ('{1,3,6}'::numeric[]), ('{1,2,6}')) t (outputs);

SELECT srt_satisfies(NULL, NULL, '{1}', NULL, '{1}') AS formula,
       srt_satisfies('0 = 0', NULL, NULL, NULL, '{1}') AS in_vals,
       srt_satisfies('0 = 0', NULL, '{1}', NULL, NULL) AS out_vals;

SELECT srt_satisfies('0 = 0', NULL, '{1,2}', NULL, '{1}');
\echo :SQLSTATE
SELECT srt_satisfies('0 = 0', '{a}', '{1,2}', NULL, '{1,2}');
SELECT srt_satisfies('0 = 0', NULL, '{1,2}', '{}', '{1,2}');
SELECT srt_satisfies('0 = 0', NULL, '{{1},{2}}', NULL, '{1,2}');
