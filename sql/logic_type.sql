-- The type srt_formula: its canonical text, and what it refuses.
\pset format unaligned
\pset tuples_only on

-- Case, spacing, comments and needless parentheses do not survive.
SELECT $$FORALL X,y: /* both */ ((x<Y)) -> In_Value(x)!=OUT_VALUE(y) -- done$$::srt_formula;
SELECT $$exists set X: forall x: x in X or x not in X$$::srt_formula;
SELECT $$forall "X", "next", "a""b": next("X", "next") or in_label("a""b") = 'it''s'$$::srt_formula;
SELECT $$- -1.50 + (2 - 3) - (4 + 005) <= -(.5 - 1e3)$$::srt_formula;

-- Precedence and grouping.
SELECT f::srt_formula FROM (VALUES
    ('((((not 1 = 1) and 2 = 2) or 3 = 3) -> 4 = 4) <-> 5 = 5'),
    ('not (1 = 1 and (2 = 2 or (3 = 3 -> (4 = 4 <-> 5 = 5))))'),
    ('1 = 1 -> (2 = 2 -> 3 = 3)'),
    ('(1 = 1 -> 2 = 2) -> 3 = 3'),
    ('(1 = 1 and 2 = 2) and (3 = 3 and 4 = 4)'),
    ('1 = 1 and not forall x: 2 = 2 or 3 = 3 <-> 4 = 4'),
    ('(forall x: 1 = 1) and 2 = 2')) t (f);

-- A long formula breaks at its loosest operators.
SELECT $$forall x, y: x < y and out_label(x) = 'raised' and out_label(y) = 'raised'
    and (in_value(x) > 100 or in_value(y) > 100 or in_value(x) + in_value(y) > 150)
    -> exists z: x < z and z < y and (out_label(z) = 'cleared' or out_label(z) = 'acknowledged')$$::srt_formula;

-- A version byte, then the text.
SELECT srt_formula_send('0=0');

-- Errors
CREATE FUNCTION pg_temp.refusal(source text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
    hint text;
BEGIN
    RETURN 'accepted: ' || source::srt_formula::text;
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
    RETURN concat_ws(E'\n    ', source, SQLSTATE || ' ' || SQLERRM, detail, nullif(hint, ''));
END $$;

SELECT pg_temp.refusal(f) FROM (VALUES
    (''),
    ('skipped(x)'),
    ('forall first: skipped(frist)'),
    ('(forall x: skipped(x)) and skipped(x)'),
    (E'forall x:\n  x in s'),
    ('forall x: in_sum(x) > 0'),
    ('forall set s: in_value(s) > 0'),
    ('forall x, x: x = x'),
    ('forall next: 0 = 0'),
    ('forall x skipped(x)'),
    ('foral x: skipped(x)'),
    ('forall x: out_vaule(x) > 0'),
    ('forall x: x < 3'),
    ('forall x, y: y = x + 1'),
    ('forall x: in_label(x) = 1'),
    ('forall x: in_label(x) < ''a'''),
    ('forall x: in_value(x) and skipped(x)'),
    ('forall x: skipped(x) + 1 = 1'),
    ('forall x: in_value(x) * 2 = 1'),
    ('0 < 1 < 2'),
    ('(0 < 1')) t (f);
DROP FUNCTION pg_temp.refusal;
