\pset format unaligned
\pset tuples_only on

-- the running sum, twice
SELECT srt_compose(def, def) FROM srt_recipes WHERE name = 'running_sum';
SELECT array_agg(value)
FROM srt_run(srt_compose(srt_recipe('running_sum'), srt_recipe('running_sum')), ARRAY[1, 1, 1, 1]);

-- a guard of b tests what a emits; where a skips, so does the result
SELECT srt_compose(srt_recipe('running_sum'), srt_recipe('hysteresis'));
SELECT srt_compose(srt_recipe('high_pass'), srt_recipe('running_sum'));
SELECT srt_compose(srt_sample(2), srt_recipe('high_pass'));

-- labels that a gives decide b's tests, and what is then dead is pruned
SELECT srt_compose('emit value as ''x''', $$
    register unused = 0;
    state one { when label = 'y' then emit unused goto two; else set unused = unused + 1 emit value }
    state two { skip }$$);

-- tests that cannot fail or cannot hold
SELECT srt_compose('when value > 5 then emit value; else skip', 'when value > 3 then emit value; else emit 0');
SELECT srt_intersect('when value > 5 then emit value', 'when value < 3 then emit value');
SELECT srt_intersect('when value > 0 then emit value', 'when value < 1 then emit value');
SELECT srt_intersect('domain int; when value > 0 then emit value', 'when value < 1 then emit value');

-- an intersection is stuck where the outputs differ
SELECT srt_intersect(srt_recipe('running_sum'), srt_recipe('floored_sum'));
SELECT srt_intersect('emit value', 'emit value as ''x''');

-- clashing names, labels and NULLs
SELECT srt_union(srt_recipe('running_sum'), srt_recipe('capped_sum'));
SELECT srt_union('labels ''a''; emit value', 'labels ''b''; emit 0');
SELECT srt_union(srt_recipe('fill_forward'), 'labels ''a''; emit value');
SELECT srt_compose(srt_recipe('fill_forward'), srt_recipe('changes'));

-- a NULL event that b would refuse is not passed over
SELECT srt_compose('emit null', 'when label = ''reset'' then emit 0; else emit value');

-- a checkpoint carries on
SELECT srt_compose(srt_after(srt_recipe('running_sum'), v), srt_recipe('low_pass')) FROM generate_series(1, 3) v;

SELECT srt_union(NULL, 'skip') IS NULL, srt_intersect('skip', NULL) IS NULL, srt_compose(NULL, NULL) IS NULL;

-- refused
SELECT srt_union(srt_sample(2, 7), 'skip');
SELECT srt_compose('ignore nulls; emit value', 'when label = ''a'' then emit value');
SELECT srt_intersect('domain bigint; emit value', 'domain numeric; emit value');
SELECT srt_union('domain bigint[2]; emit value', 'domain bigint[3]; emit value');
SELECT srt_compose('domain bigint; skip', 'emit 0.5');
SELECT srt_union('domain smallint; emit value', 'domain bigint; emit value');

-- sampling
SELECT srt_sample(1);
SELECT srt_sample(3, 42);
SELECT srt_sample(NULL) IS NULL;
SELECT srt_sample(0);
SELECT srt_sample(5001);
