\set ON_ERROR_STOP on
\pset footer off
\echo 'srt: state machines over ordered rows.  This tour runs on a throwaway server.'
\echo
\set ECHO all
-- 1. A day of readings from three devices, one a minute, with noise.
CREATE TABLE readings AS
SELECT timestamp '2025-01-01' + m * interval '1 minute' AS ts, device,
       round((85 + 6 * device * sin(m / 110.0) + 4 * sin(m * m))::numeric, 1) AS temp
FROM generate_series(0, 1439) m, generate_series(1, 3) device;
SELECT device, count(*) AS readings, count(*) FILTER (WHERE temp > 100) AS over_100
FROM readings GROUP BY device ORDER BY device;
-- 2. An alarm for each would be noise.  This rule raises one above 100 and clears it
--    below 90.  It lives in a column, which refuses any rule that could get stuck.
CREATE TABLE rules (name text PRIMARY KEY, def srt CHECK (srt_is_reactive(def)));
INSERT INTO rules VALUES ('overheat', $$
    const high = 100, low = 90;
    register peak;
    state normal {
        when value > high then set peak = value emit value as 'raised' goto alarm;
        else skip;
    }
    state alarm {
        when value < low then emit peak as 'cleared' goto normal;
        else set peak = greatest(peak, value);
    }
$$);
SELECT name, states, registers, deterministic FROM rules, srt_info(def);
-- 3. Run it over the table in time order, once for each device.
SELECT events.* FROM rules,
    srt_query(def, 'SELECT ts, device AS key, temp AS value FROM readings ORDER BY ts')
    AS events (ts timestamp, key int, label text, value numeric);
-- 4. It is a window function too.  How long was each device in alarm?
SELECT device, count(*) FILTER (WHERE state = 'alarm') AS minutes_in_alarm
FROM (SELECT device, srt_state(def, temp) OVER (PARTITION BY device ORDER BY ts) AS state
      FROM readings, rules) r
GROUP BY device ORDER BY device;
-- 5. And an aggregate, whose result is a checkpoint to carry on from.
SELECT device, (srt_configs(srt_after(def, temp ORDER BY ts))).*
FROM readings, rules WHERE ts < '2025-01-01 03:00' GROUP BY device ORDER BY device;
-- 6. Would clearing at 95 change anything?  The database finds an input that shows it.
SELECT holds, vals, reason
FROM rules, srt_check_equivalent(def, srt_bind(def, '{"low": 95}')) \gx
-- To try it yourself: make psql.  The manual starts at README.md.
