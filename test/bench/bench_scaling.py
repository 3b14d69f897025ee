"""Reading, printing and compiling a definition, at one size and ten times it.

Linear work takes ten times as long.  Times are the backend's processor time.
"""

import statistics
from pathlib import Path

import measure

# So that each measurement handles about this much text.
BYTES = 1000000


def each(pattern, count, separator=" "):
    return separator.join(pattern.format(i=i, next=(i + 1) % count)
                          for i in range(count))


# A size, and a definition of that size.
SHAPES = {
    "states": (1000, lambda n: "register r = 0;" + each(
        "state s{i} {{ when value > r then set r = value goto s{next};"
        " else emit r }}", n)),
    "rules in a state": (5000, lambda n: each(
        "when value = {i} then emit {next};", n)),
    "alternatives": (5000, lambda n: each("emit {i}", n, "; or ")),
    "labels tested": (5000, lambda n: each(
        "when label = 'l{i}' then emit value as 'l{next}';", n)),
    "constants": (5000, lambda n: "const " + each("c{i} = {i}", n, ",")
                  + "; emit greatest(value, " + each("c{i}", n, ",") + ")"),
    "terms in a guard": (5000, lambda n: "when " + each(
        "value <> {i}", n, " and ") + " then skip"),
    "start lines": (1000, lambda n: "register r;" + each(
        "start main (r = {i});", n) + "skip"),
    "registers": (25, lambda n: "register " + each("r{i} = 0", n, ",")
                  + "; set " + each("r{i} = r{next} + value", n, ",")),
    "operations in a chain": (100, lambda n: "emit value" + n * " + value"),
    "levels of nesting": (20, lambda n: "emit " + n * "abs(" + "value"
                          + n * ")"),
}

# A statement of its own for each call, so that no program is kept.
WORK = {
    "read": "t::srt",
    "print": "d::text",
    "compile": "srt_produces(d, NULL, '{}'::int[], NULL, '{}'::int[])",
}

REPEAT = """
CREATE FUNCTION {name}(given_t text, given_d srt, calls int) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    FOR i IN 1..calls LOOP
        PERFORM {work} FROM (SELECT given_t, given_d OFFSET 0) s (t, d);
    END LOOP;
END $$"""


def processor_seconds(db):
    pid = db.connection.get_backend_pid()
    return int(Path(f"/proc/{pid}/schedstat").read_text().split()[0]) / 1e9


def seconds_each(db, name, calls):
    times = []
    for _ in range(measure.REPEATS):
        started = processor_seconds(db)
        db.execute(f"SELECT {name}(t, d, %s) FROM subject", calls)
        times.append((processor_seconds(db) - started) / calls)
    return statistics.median(times)


def times_for(db, text):
    db.execute("TRUNCATE subject; INSERT INTO subject VALUES (%s, %s)",
               text, text)
    return [seconds_each(db, name, max(1, BYTES // len(text)))
            for name in WORK]


def main(db):
    db.execute("CREATE TABLE subject (t text, d srt); ALTER TABLE subject"
               " ALTER t SET STORAGE external, ALTER d SET STORAGE external")
    for name, work in WORK.items():
        db.execute(REPEAT.format(name=name, work=work))
    rows = []
    for shape, (size, make) in SHAPES.items():
        small, large = (times_for(db, make(n)) for n in (size, 10 * size))
        rows.append([shape, f"{10 * size:,}", *(
            f"{after * 1000:.2f} ms ({after / before:.1f})"
            for before, after in zip(small, large))])
    measure.print_table(
        "Time at a size, and its multiple of the time at a tenth of that size",
        ["many", "size", *WORK], rows)
