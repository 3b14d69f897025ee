\pset format unaligned
\pset tuples_only on

-- A recipe that has been released must never change.
SELECT format(E'-- %s: %s\n%s\n', name, description, def) FROM srt_recipes;

SELECT srt_recipe('deadband', '{"band": 0.5}');
SELECT srt_recipe('sessions', '{"gap": "10 minutes"}');
SELECT srt_recipe('capped_sum', '{"cap": {"string": "8 hours"}}');
SELECT srt_recipe(NULL) IS NULL;

SELECT srt_recipe('deadbend');
SELECT srt_recipe('kalman filter');
SELECT srt_recipe('deadband', '{"bend": 1}');
SELECT srt_value(srt_recipe('ema'), 1.5) OVER ();

-- anyone may read them, whatever the search path
CREATE ROLE regress_srt_cook;
SET ROLE regress_srt_cook;
SET search_path = '';
SELECT count(*) FROM public.srt_recipes WHERE def OPERATOR(public.=) public.srt_recipe(name);
RESET search_path;
RESET ROLE;
DROP ROLE regress_srt_cook;
