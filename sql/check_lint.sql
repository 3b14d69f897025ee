-- Which rules can fire?
\pset null '(null)'

SELECT * FROM srt_lint($$
    register peak;
    state normal {
        when value > 100 then set peak = value emit value as 'raised' goto alarm;
        when value > 200 then emit value as 'shadowed' goto orphan;
        when label = 'bad' then reject;
        else skip;
    }
    state alarm {
        when peak <= 100 then emit peak as 'impossible';
        when value < 90 then emit peak as 'cleared' goto normal;
        else set peak = greatest(peak, value);
    }
    state orphan { skip; }
$$);

-- Every true rule of a group fires, and only a NULL that the rules see fires one.
SELECT * FROM srt_lint('when value > 0 then skip; or when value > 5 then reject; or emit 1; when value <= 0 then skip; else emit 2');
SELECT * FROM srt_lint('respect nulls; when value = value then skip; else emit 0');

-- With arithmetic
SELECT * FROM srt_lint($$
    register total = 0, n = 0;
    when total < 0 then emit total as 'negative';
    when n = 3 and total > 10 then emit total;
    when value between 0 and 4 then set total = total + value, n = n + 1;
$$);

SELECT * FROM srt_lint('domain smallint; when value > 40000 then skip; else emit value');
SELECT * FROM srt_lint('skip', 1);
SELECT count(*) FROM srt_lint('state empty { }');
SELECT count(*) FROM srt_lint(NULL);
