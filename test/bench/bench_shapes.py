"""What the shape of a definition or of a query costs."""

from dataclasses import replace
from typing import Any

import measure
from workloads import (ALARM, FLOORED, ROWS, WINDOW, Workload, check_same,
                       counted, prepare)

Pair = tuple[str, str, str]     # what is measured, against what, and the ratio


def compare(db: Any, queries: dict[str, str],
            *pairs: tuple[str, str]) -> list[Pair]:
    seconds = measure.query_medians(db, counted(queries))
    return [(case, baseline, f"{seconds[case] / seconds[baseline]:.2f}")
            for case, baseline in pairs]


def against_first(db: Any, queries: dict[str, str]) -> list[Pair]:
    baseline, *cases = queries
    return compare(db, queries, *((case, baseline) for case in cases))


def ring(states: int) -> str:
    """The floored total, passing through this many states."""
    return "register total = 0;" + "".join(
        f"""state s{i} {{ set total = greatest(total + value, 0) emit total
                          goto s{(i + 1) % states} }}"""
        for i in range(states))


def on_floored(db: Any) -> list[Pair]:
    rings = {f"{n:,} states": replace(FLOORED, definition=ring(n)).srt()
             for n in (2, 1000)}
    check_same(db, {**rings, "srt_agg": FLOORED.srt("srt_agg")})
    return against_first(db, rings) + against_first(db, {
        "max() OVER": FLOORED.window(f"max(v) {WINDOW}"),
        "srt_agg OVER": FLOORED.srt("srt_agg")})


def without_window(db: Any) -> list[Pair]:
    """What is saved when the rows do not pass through WindowAgg."""
    queries = {
        "srt_value, one stream": ALARM.srt(),
        "srt_query, one stream": f"""
            SELECT ts, value AS o FROM srt_query($${ALARM.definition}$$,
                'SELECT ts, v AS value FROM alarm ORDER BY ts')
            AS t (ts bigint, value bigint)"""}
    check_same(db, queries)
    return against_first(db, queries)


def on_numeric(db: Any) -> list[Pair]:
    total = replace(
        FLOORED, name="cents", type="numeric(12, 2)",
        value="hashint8(ts) % 10000 * 0.01",
        definition="register t = 0; set t = t + value emit t")
    total.create(db)
    queries = {"sum(numeric) OVER": total.window(f"sum(v) {WINDOW}"),
               "running sum on numeric": total.srt()}
    check_same(db, queries)
    return against_first(db, queries)


def on_labels(db: Any, label_type: str) -> list[Pair]:
    """A rule for each of 300 labels, which come in random order."""
    many = replace(
        FLOORED, name=f"many_{label_type}", label_type=label_type,
        label="'event ' || abs(hashint8(-ts) % 300)",
        definition=";".join(f"when label = 'event {i}' then emit value + {i}"
                            for i in range(300)))
    many.create(db)
    check_same(db, {"srt": many.srt(),
                    "SQL": many.window("v + substr(l::text, 7)::int")})
    return against_first(db, {
        "max() OVER": many.window(f"max(v) {WINDOW}"),
        f"300 labels, {'text' if label_type == 'text' else 'enum'}":
            many.srt()})


def on_partitions(db: Any) -> list[Pair]:
    """200,000 partitions of 10 rows, and where the definition comes from."""
    large = ring(1000)
    db.execute(f"""
        CREATE TABLE parts AS SELECT (ts - 1) / 10 AS k, ts, v FROM floored;
        ALTER TABLE parts ADD PRIMARY KEY (k, ts);
        CREATE TABLE rules (name text PRIMARY KEY, def srt);
        ALTER TABLE rules ALTER def SET STORAGE EXTERNAL;
        INSERT INTO rules VALUES ('small', $${ring(2)}$$),
                                 ('toasted', $${large}$$)""")
    db.execute("VACUUM (FREEZE, ANALYZE) parts, rules")

    def query(definition: str, join: str = "") -> str:
        return f"""SELECT ts, srt_value({definition}, v) OVER (
                       PARTITION BY k ORDER BY ts ROWS UNBOUNDED PRECEDING) o
                   FROM parts {join}"""

    queries = {"a literal, 200,000 partitions": query(f"$${ring(2)}$$")}
    for name in ("small", "toasted"):
        queries[f"{name} definition from a subquery"] = query(
            f"(SELECT def FROM rules WHERE name = '{name}')")
        queries[f"{name} definition from a column"] = query(
            "def", f", rules WHERE name = '{name}'")
    check_same(db, queries)
    return against_first(db, queries)


def on_keys(db: Any) -> list[Pair]:
    """1,000 interleaved keys, each with a few alarms."""
    db.execute(f"""
        CREATE TABLE keyed AS
        SELECT ts, (ts % 1000)::int AS k,
               (80 + 25 * sin(ts / 100000.0) + hashint8(ts) % 5)::bigint AS v
        FROM generate_series(1::bigint, {ROWS}) ts;
        ALTER TABLE keyed ADD PRIMARY KEY (ts);
        RESET enable_sort; SET work_mem = '256MB'""")
    db.execute("VACUUM (FREEZE, ANALYZE) keyed")
    definition = f"$${ALARM.definition}$$"
    window = "OVER (PARTITION BY k ORDER BY ts ROWS UNBOUNDED PRECEDING)"
    stream, rival = "srt_query, 1,000 keys", "partitioned PL/pgSQL aggregate"
    queries = {
        stream: f"""
            SELECT ts, value AS o FROM srt_query({definition},
                'SELECT ts, k AS key, v AS value FROM keyed ORDER BY ts')
            AS t (ts bigint, value bigint)""",
        "partitioned srt_value":
            f"SELECT ts, srt_value({definition}, v) {window} o FROM keyed",
        rival: f"SELECT ts, (alarm_agg(v) {window}).o FROM keyed"}
    check_same(db, queries)
    queries["the scan alone"] = "SELECT ts, v AS o FROM keyed ORDER BY ts"
    pairs = compare(db, queries, (stream, "the scan alone"), (rival, stream),
                    ("partitioned srt_value", stream))

    db.execute("CREATE INDEX ON keyed (k, ts)")
    db.execute(f"INSERT INTO rules VALUES ('alarm', {definition})")
    grouped = "SELECT k AS ts, {} AS o FROM {} GROUP BY k".format
    queries = {
        "srt_agg(def, v ORDER BY ts)":
            grouped(f"srt_agg({definition}, v ORDER BY ts)", "keyed"),
        "srt_agg(def, v) of a subquery in ts order": grouped(
            f"srt_agg({definition}, v)",
            "(SELECT * FROM keyed ORDER BY ts) t")}
    check_same(db, queries)
    return pairs + against_first(db, {
        "array_agg(v ORDER BY ts)":
            grouped("array_agg(v ORDER BY ts)", "keyed"), **queries})


def on_growth(db: Any, workload: Workload) -> list[Pair]:
    """Ten times the rows, with temporary files forbidden."""
    db.execute("""
        CREATE FUNCTION used() RETURNS bigint LANGUAGE sql
        RETURN (SELECT sum(total_bytes) FROM pg_backend_memory_contexts);
        RESET work_mem; SET temp_file_limit = 0""")
    sizes = {f"{n:,} rows": n for n in (ROWS // 10, ROWS)}
    queries = {name: f"{workload.srt()} WHERE ts <= {n}"
               for name, n in sizes.items()}
    db.value("SELECT used()")
    few, many = (db.row(f"""SELECT max(CASE WHEN ts = {n} THEN used() END),
                                   count(o) FROM ({queries[name]}) t""")[0]
                 for name, n in sizes.items())
    return against_first(db, queries) + [
        (f"memory at the last of {ROWS:,} rows", f"of {ROWS // 10:,}",
         f"{many / few:.2f}")]


def bytes_for_each_key(db: Any, keys: int) -> float:
    few, many = (db.value("SELECT used FROM srt_query(%s, %s) t (used bigint)",
                          f"""register low, high;
                              when value = {keys} then emit value;
                              else set low = least(low, value),
                                       high = greatest(high, value)""",
                          f"""SELECT {key} AS key, ts AS value,
                                  CASE WHEN ts = {keys} THEN used() END used
                              FROM floored WHERE ts <= {keys} ORDER BY ts""")
                 for key in ("0", "ts"))
    return float(many - few) / keys


def main(db: Any) -> None:
    prepare(db)
    FLOORED.create(db)
    ALARM.create(db)
    db.execute("CREATE TYPE event AS ENUM (%s)"
               % ", ".join(f"'event {i}'" for i in range(300)))
    pairs = (on_floored(db) + on_numeric(db) + on_labels(db, "text")
             + on_labels(db, "event") + on_partitions(db) + on_keys(db)
             + without_window(db) + on_growth(db, ALARM))
    measure.print_table("Shapes of definitions and queries",
                        ["case", "against", "ratio"], pairs)
    print("\nsrt_query with a million keys and two registers: "
          f"{bytes_for_each_key(db, 1_000_000):.0f} bytes a key")
