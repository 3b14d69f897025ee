\set overheat 'const high = 100, low = 90; register peak; state normal { when value > high then set peak = value emit value as ''raised'' goto alarm; else skip } state alarm { when value < low then emit peak as ''cleared'' goto normal; else set peak = greatest(peak, value) }'

SELECT * FROM srt_trail_automaton(:'overheat');

-- literals, a second type, and NULL rows
SELECT * FROM srt_trail_automaton($$
    domain date; respect nulls; register first, seen = 0;
    when seen = 0 and value > '2024-01-01' then set first = value, seen = 1; when value is null then skip$$);

SELECT * FROM srt_trail_automaton('register t = 0; set t = t + value');

\pset format unaligned
\pset tuples_only on

SELECT srt_dot(:'overheat');
SELECT srt_mermaid(:'overheat');

\set choice 'register r; start a; start b (r = 1); state a { skip; or goto b weight 2 } state b { when value < r then reject }'
SELECT srt_dot(:'choice');
SELECT srt_mermaid(:'choice');
