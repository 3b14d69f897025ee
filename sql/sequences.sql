-- The functions over arrays that follow every run.
\pset null '~'
\set def '''seed 1; register r; state a { set r = value emit r; or skip goto b } state b { when value > 1 then emit 9 as ''''b'''' }'''

SELECT * FROM srt_outputs(:def, '{x,y}', ARRAY[1, 2]) ORDER BY vals;
SELECT * FROM srt_outputs('emit 1; or emit 1.0; or emit 2 - 1', ARRAY[0.0]);
SELECT count(*) AS stuck FROM srt_outputs('reject', ARRAY[1]);
SELECT * FROM srt_outputs('reject', '{}'::int[]);
SELECT count(*) FROM srt_outputs('emit 0; or emit 1', array_fill(0, ARRAY[17]));
\echo :SQLSTATE

SELECT * FROM srt_trace(:def, ARRAY[1, NULL, 0]);
SELECT * FROM srt_trace('register r = 1, s = 2; when value < 3 then skip', ARRAY[1, 3, 1]);

SELECT bool_and(srt_produces(:def, '{x,y}', ARRAY[1, 2], labels, vals)) AS all_outputs
FROM srt_outputs(:def, '{x,y}', ARRAY[1, 2]);
SELECT srt_produces(:def, '{x,y}', ARRAY[1, 2], '{NULL,b}', ARRAY[NULL, 8]) AS other_value,
       srt_produces(:def, '{x,y}', ARRAY[1, 2], '{NULL,y}', ARRAY[NULL, 9]) AS other_label,
       srt_produces(:def, NULL, ARRAY[1, 2], NULL, ARRAY[NULL, 9]) AS any_label,
       srt_produces('emit null', NULL, ARRAY[1], '{NULL}', ARRAY[NULL::int]) AS null_is_not_skip,
       srt_produces('emit value + 0.1', NULL, ARRAY[1::real], NULL, ARRAY[1.1::real]) AS rounded,
       srt_produces(NULL, NULL, ARRAY[1], NULL, ARRAY[1]) AS no_definition;

SELECT (SELECT count(*) FROM srt_run(NULL, ARRAY[1])) AS no_definition,
       (SELECT count(*) FROM srt_trace('skip', NULL::int[])) AS no_values;
SELECT * FROM srt_run('skip', '{a}', ARRAY[1, 2]);
\echo :SQLSTATE
SELECT * FROM srt_run('skip', ARRAY[[1, 2], [3, 4]]);
SELECT srt_produces('skip', NULL, ARRAY[1], NULL, ARRAY[1, 2]);
