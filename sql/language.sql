-- The canonical text of each part of the language.
\pset format unaligned
\pset tuples_only on

SELECT $$
    SEED -7;  /* declarations /* in any */ order */
    Register Peak, "Low Water" = -High * 2;  -- before its constant
    start alarm (peak = 1e2);
    Respect Nulls; labels 'a', 'it''s'; labels 'a';
    const high = 0100, low = .50, gap = interval '90 min', name = 'x', none = NULL;
    state normal { when value>high then set peak=value emit value as 'raised' goto alarm weight 2;
                   or reject; or when label != 'a' then goto normal weight 1; else skip }
    state alarm {}
$$::srt;

-- One state named main needs no braces, and a first rule needs no "else".
SELECT 'state main { else emit value; }'::srt;

-- Only the parentheses that matter survive.
SELECT 'emit ((1 + 2) - (3 - value)) * -(4) + (- -value) - (2 * (3 * value))'::srt;
SELECT $$when ((value < 1) and (value > 2 and (value = 3 or not (value <> 4))))
         or not (label in ('a') and label not in ('b', 'c'))
         or (value + 1) not between 1 and 2 and -value is not null then skip$$::srt;

-- Words that are not reserved are names; reserved ones need quotes.
SELECT 'register state, weight, abs, "value", "é";
        set state = abs(abs), "value" = value emit weight weight 2'::srt;

-- Each type has one spelling.
SELECT split_part(format('domain %s; skip', t)::srt::text, E'\n', 1)
FROM unnest(ARRAY['int', 'INT8', 'float', 'decimal[3]', 'timestamp with time zone',
                  'pg_catalog.int2[]', 'character varying', 'elsewhere."My Type"']) t;

-- So has each interval, under any setting.
SET intervalstyle = sql_standard;
SELECT $$const a = interval '-1 2:03:04.5', b = interval 'PT300S', c = interval '0',
               d = interval '1 week 1 us'; skip$$::srt;
RESET intervalstyle;

-- As in SQL, a string carries on after a line break.
SELECT E'emit \'a\'\n  \'b\''::srt;
