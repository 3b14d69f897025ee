\pset format unaligned
\pset tuples_only on

SELECT srt_from_json('{"domain": "bigint", "labels": ["a", "b"], "initial_state": "q0", "registers": [0, 5],
    "transitions": [{"from": "q0", "label": "a", "compare": "><", "update": ["old", "add"],
                     "output": 2, "output_label": "g", "to": "q0"}]}');

-- keys left out, a transition without a guard, and names that need quotes
SELECT srt_from_json('{"initial_state": "Start here", "registers": [-1.50, "NaN"], "transitions": [
    {"from": "when", "compare": "=*", "update": ["new", "old"], "output": 1, "to": "Start here"},
    {"from": "when", "compare": "**", "update": ["old", "old"], "output_label": null, "to": "a\"; b"}]}');
SELECT srt_from_json('{"initial_state": "q", "registers": [], "transitions": []}');

CREATE FUNCTION octuple(changes jsonb, transition jsonb DEFAULT '{}') RETURNS srt
RETURN srt_from_json(
    jsonb_build_object('labels', '["left"]'::jsonb, 'initial_state', 'q', 'registers', '[0]'::jsonb,
                       'transitions', jsonb_build_array(
        '{"from": "q", "compare": "*", "update": ["new"], "output": 1, "to": "q"}' || transition))
    || changes);
\set SHOW_CONTEXT never

SELECT srt_from_json('[]');
SELECT srt_from_json('"q0"');
SELECT octuple('{"register": []}');
SELECT octuple('{"initial_state": null}');
SELECT octuple('{"initial_state": ""}');
SELECT octuple('{"domain": "bigint; seed 1"}');
SELECT octuple('{"labels": []}');
SELECT octuple('{"labels": [1]}');
SELECT octuple('{"registers": [null]}');
SELECT octuple('{"registers": [["x"]]}');
SELECT octuple('{"transitions": {}}');
SELECT octuple('{"transitions": [1]}');
SELECT octuple('{}', '{"lable": "left"}');
SELECT octuple('{}', '{"label": "lefy"}');
SELECT octuple('{}', '{"to": 1}');
SELECT octuple('{}', '{"compare": "<<"}');
SELECT octuple('{}', '{"compare": "!"}');
SELECT octuple('{}', '{"update": []}');
SELECT octuple('{}', '{"update": [0]}');
SELECT octuple('{}', '{"output": 0}');
SELECT octuple('{}', '{"output": 1.5}');
SELECT octuple('{}', '{"output": 1e30}');
SELECT octuple('{}', '{"output": null}');

DROP FUNCTION octuple;
