"""A filter and a sum: composed into one transducer, and as stacked queries."""

import measure

ROWS = 2_000_000
WINDOW = "OVER (ORDER BY ts ROWS UNBOUNDED PRECEDING)"
FILTER = """srt_recipe('deadband', '{"band": 100}')"""
SUM = "srt_recipe('running_sum')"


def stacked(total):
    return f"""
        SELECT {total} {WINDOW} AS total
        FROM (SELECT ts, srt_value({FILTER}, v) {WINDOW} AS kept
              FROM readings) AS filtered
        WHERE kept IS NOT NULL"""


def main(db):
    db.execute(f"""
        CREATE TABLE readings AS
        SELECT ts, abs(hashint8(ts) % 1000)::bigint AS v
        FROM generate_series(1::bigint, {ROWS}) AS ts;
        ALTER TABLE readings ADD PRIMARY KEY (ts)""")
    db.execute("VACUUM ANALYZE readings")
    totals = {
        "composed": f"""
            SELECT srt_value(srt_compose({FILTER}, {SUM}), v) {WINDOW} AS total
            FROM readings""",
        "stacked, `srt_value` twice": stacked(f"srt_value({SUM}, kept)"),
        "stacked, `srt_value` and `sum`": stacked("sum(kept::int)"),
    }
    queries = {name: f"SELECT count(total), max(total) FROM ({sql}) AS totals"
               for name, sql in totals.items()}
    answers = {db.row(sql) for sql in queries.values()}
    if len(answers) != 1:
        raise AssertionError(f"the queries disagree: {answers}")
    (kept, _), = answers
    measure.print_ratios(
        f"A deadband, then a running sum: {ROWS:,} rows, {kept:,} kept",
        measure.query_medians(db, queries), baseline="composed")
