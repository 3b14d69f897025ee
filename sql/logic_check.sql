-- srt_check_formula
\x on

-- One register cannot remember every value that it has seen.
SELECT * FROM srt_check_formula(
    $$register last; when value = last then emit value as 'b'; else set last = value emit value as 'a'$$,
    $$forall x: (forall y: y < x -> in_value(y) <> in_value(x)) <-> out_label(x) = 'a'$$);

-- A requirement that is met is never answered with true.
SELECT * FROM srt_check_formula(
    'register top; set top = greatest(top, value) emit top',
    'forall x, y: x < y -> out_value(x) <= out_value(y)');

-- One run is enough to break it, whatever a seed would pick.
SELECT * FROM srt_check_formula('seed 1; emit value weight 1000000; or skip', 'forall x: not skipped(x)');

-- The formula's own constants and labels are tried, and distinct labels.
SELECT * FROM srt_check_formula('emit value', $$forall x: out_label(x) = 'z' -> out_value(x) + 2.5 <> 0$$);
SELECT * FROM srt_check_formula('emit value', 'forall x, y: in_label(x) = in_label(y)');
SELECT * FROM srt_check_formula($$labels 'a'; emit value$$, 'forall x, y: in_label(x) = in_label(y)');

-- Nothing lies between two integers.
SELECT * FROM srt_check_formula('when value > 0 and value < 1 then emit value', 'forall x: skipped(x)');
SELECT * FROM srt_check_formula('domain bigint; when value > 0 and value < 1 then emit value', 'forall x: skipped(x)');

-- NULL is an input only where the rules see it.
SELECT * FROM srt_check_formula('respect nulls; emit value', 'forall x: out_value(x) = in_value(x)');

-- A counterexample must hold in the declared type.
SELECT * FROM srt_check_formula('domain integer; emit value', 'forall x: out_value(x) <= 32767');
SELECT * FROM srt_check_formula('domain smallint; emit value', 'forall x: out_value(x) <= 32767', 2);
SELECT * FROM srt_check_formula('domain bigint; emit value', 'forall x: out_value(x) <= 1e30', 2);
SELECT * FROM srt_check_formula('domain real; emit value', 'forall x: out_value(x) <> 0.1');
SELECT * FROM srt_check_formula('domain real; emit value', 'forall x: out_value(x) <> 16777217', 2);

SELECT srt_check_formula('domain text; emit value', '0 = 0');
\echo :SQLSTATE
SELECT srt_check_formula('emit value', '0 = 0', 0);
\echo :SQLSTATE
SELECT srt_check_formula('emit value', '0 = 0', 1001);
\echo :SQLSTATE
