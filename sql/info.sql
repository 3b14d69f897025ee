\pset null -

SELECT def, i.* FROM (VALUES
    ('emit value'),
    ('domain integer; register t = 0; set t = t + value emit t'),
    ('domain numeric; const c = 2; when value > c * 3 then emit -c'),
    ('domain float8; register r; emit abs(value)'),
    ('domain text; emit ''0'''),
    ('domain interval; register t = ''00:00''; emit interval ''0 days'''),
    ('domain numeric[2]; register t = ''{0,0.0}''; emit t'),
    ('domain date; register n = 0; start main (n = 1); skip')) AS t (def), srt_info(def::srt) i;

SELECT def, deterministic FROM (VALUES
    ('when value > 0 then skip; when value > 1 then emit 1'),
    ('when value > 0 then skip; or when value > 1 then emit 1'),
    ('when value > 0 then skip; or when value <= 0 then emit 1'),
    ('when value > 0 then skip; or reject'),
    ('skip; or skip'),
    ('start main; start main; skip'),
    ('when value > 0 then skip; or when value < 1 then emit 1'),
    ('domain int; when value > 0 then skip; or when value < 1 then emit 1'),
    ('register r = 0; when value > r then skip; or when value < 0 then emit 1'),
    ('register r; when value > r + 1 then skip; or when value < r then emit 1'),
    ('when label = ''a'' then skip; or when label in (''b'', ''c'') then emit 1'),
    ('when value < ''m'' then skip; or when value >= ''m'' then emit value'),
    ('when value <= ''m'' then skip; or when value >= ''m'' then emit value')) AS t (def), srt_info(def::srt);

SELECT srt_info(NULL) IS NULL AS is_null;
