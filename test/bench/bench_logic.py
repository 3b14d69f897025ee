"""How long formulas take on the longest inputs that they are meant for."""

import random
import time

import psycopg2

import measure
import naive
from formulas import FRESH, SATISFIES, Letter, columns, random_run
from generate import Generator

ROWS = 300

ALARMS = """
    forall x, y: x < y and out_label(x) = 'raised' and out_label(y) = 'raised'
        -> exists z: x < z and z < y and out_label(z) = 'cleared'"""

# No loop can be narrowed or left early, and each prefix has its own witness.
SPREAD = """
    exists x: forall y, z: in_value(y) - in_value(z) <= out_value(x)"""

# Every row can take any of three rules, and nothing shows which it took.
BRANCHING = "register a = 0, b = 1;" + "".join(f"""
    state {state} {{
        when value > 100 then emit a;
        when value < b then emit b;
        else set a = a + value goto p;
        or set b = value goto q;
        or skip goto r;
    }}""" for state in "pqr")

OVERHEAT = """
    const high = 100, low = 90;
    state normal { when value > high then emit value as 'raised' goto alarm;
                   else skip }
    state alarm { when value < low then emit value as 'cleared' goto normal;
                  else skip }"""


def case(db, formula, word, expected):
    def run():
        answer = db.value("SELECT " + SATISFIES, formula, *columns(word))
        assert answer is expected, (formula, word)
    return run


def formula_of(db, definition):
    return db.value("SELECT srt_to_formula(%s)::text", definition)


def random_definitions(db, count):
    """A real run of each, and the same with a last output that none gives."""
    cases = []
    seed = 0
    while len(cases) < 2 * count:
        seed += 1
        generator = Generator(seed, classic=True, choice=True, total=True,
                              labels=["a", "b"])
        text = generator.definition()
        if len(generator.state_names) < 3:
            continue
        word = random_run(naive.Machine(text, "bigint"), generator.rows(8),
                          generator.random)
        wrong = word[-1]._replace(out_label=word[-1].in_label, out_value=999)
        formula = formula_of(db, text)
        cases += [case(db, formula, word, True),
                  case(db, formula, [*word[:-1], wrong], False)]
    return sorted(measure.medians(dict(enumerate(cases))).values())


def until_the_limit(db):
    started = time.perf_counter()
    try:
        case(db, "forall set s: in_sum(s) <> 1",
             [Letter("", 2, "", 2)] * 60, None)()
    except psycopg2.errors.ProgramLimitExceeded:
        return time.perf_counter() - started


def main(db):
    values = random.Random(1).choices(range(ROWS), k=ROWS)
    fresh = [Letter("", value, "b" if value in values[:i] else "a", value)
             for i, value in enumerate(values)]
    alarms = [Letter("", 0, label, 0)
              for label in ["raised", "cleared"] * (ROWS // 2)]
    rising = [Letter("", i, "", i) for i in range(ROWS)]
    hidden = [Letter("", i, None, None) for i in range(1, 8)]

    seconds = measure.medians({
        f"fresh values, two variables, {ROWS} rows":
            case(db, FRESH, fresh, True),
        f"alarms, three variables, {ROWS} rows":
            case(db, ALARMS, alarms, True),
        f"three unrestricted variables, {ROWS} rows":
            case(db, SPREAD, rising, True),
        "a three-state definition with 2,187 runs to rule out, 8 rows":
            case(db, formula_of(db, BRANCHING),
                 hidden + [Letter("", 101, "", 999)], False),
        "srt_check_formula on the alarms, 5 rows": lambda: db.execute(
            "SELECT srt_check_formula(%s, %s)", OVERHEAT, ALARMS),
    })
    times = random_definitions(db, 100)
    name = "100 random three-state definitions, 8 rows"
    seconds[f"{name}: median"] = times[len(times) // 2]
    seconds[f"{name}: slowest"] = times[-1]
    seconds["reaching the limit of work"] = until_the_limit(db)
    measure.print_table("Formulas", ["case", "ms"], [
        [name, f"{taken * 1000:.1f}"] for name, taken in seconds.items()])
