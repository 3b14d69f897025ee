\pset null '~'
CREATE TYPE mood AS ENUM ('sad', 'glad');
CREATE DOMAIN feeling AS mood;

-- A label is its cast to text, and NULL is the empty one.
SELECT srt_label('emit value', 'bare', 1) OVER () AS bare,
       srt_label('emit value', 'v '::varchar, 1) OVER () || '|' AS "varchar",
       srt_label('emit value', 'c'::char(3), 1) OVER () || '|' AS "char",
       srt_label('emit value', 'glad'::feeling, 1) OVER () AS enum,
       srt_label('emit value', true, 1) OVER () AS boolean,
       srt_label('emit value', -5::smallint, 1) OVER () AS smallint,
       srt_label('emit value', 5000000000, 1) OVER () AS bigint,
       srt_label('emit value', NULL, 1) OVER () = '' AS "null",
       srt_label('emit value', 1) OVER () = '' AS missing;
SELECT srt_agg($$when label = 'glad' then emit value; else skip$$, m, n ORDER BY n)
FROM unnest('{sad,glad,sad}'::mood[]) WITH ORDINALITY t (m, n);
SELECT srt_agg('emit value', 1.5, 1);
\echo :SQLSTATE

-- A chain of tests is a table, which is entered again when a guard fails.
SELECT * FROM srt_run($$
    when label = 'a' and value > 1 then emit 1;
    when label in ('b', 'c') then emit 2;
    when label in ('a', 'd') and value > 0 then emit 3;
    when label not in ('a', 'c', 'd') then emit 4;
    else emit 5
$$, '{a,a,a,c,d,A}', ARRAY[2, 1, 0, 0, 0, 0]);

-- A label that is only emitted or tested is not thereby declared.
SELECT * FROM srt_run($$labels 'a'; emit value as 'b'$$, '{a,b}', ARRAY[1, 2]);
\echo :SQLSTATE

DROP DOMAIN feeling;
DROP TYPE mood;
