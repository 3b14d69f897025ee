"""The same everyday rules, written for srt and for each of its rivals."""

from dataclasses import dataclass
from typing import Any

ROWS = 2_000_000
WINDOW = "OVER (ORDER BY ts ROWS UNBOUNDED PRECEDING)"

# A slow wave with noise, so that an alarm has something to find.
READING = "(80 + 25 * sin(ts / 300.0) + hashint8(ts) % 5)"


@dataclass
class Workload:
    """A rule over a table (ts, [l,] v), with ts counting from 1."""

    name: str
    type: str
    value: str                  # of v, given ts
    definition: str
    fields: dict[str, str]      # what the rivals remember: name -> SQL value
    body: str                   # in PL/pgSQL; @ marks a field, @o the output
    step: dict[str, str]        # the same as expressions of the old fields
    label_type: str = ""
    label: str = ""
    repeatable: bool = True     # do all contenders give the very same rows?

    def create(self, db: Any) -> None:
        label = f"({self.label})::{self.label_type} AS l," * bool(self.label)
        db.execute(f"""
            CREATE TABLE {self.name} AS
            SELECT ts, {label} ({self.value})::{self.type} AS v
            FROM generate_series(1::bigint, {ROWS}) ts;
            ALTER TABLE {self.name} ADD PRIMARY KEY (ts)""")
        db.execute(f"VACUUM (FREEZE, ANALYZE) {self.name}")
        self.create_functions(db)

    def create_functions(self, db: Any) -> None:
        fields = {**self.fields, "o": f"NULL::{self.type}"}
        types = {field: start.split("::")[1]
                 for field, start in fields.items()}
        label = f"l {self.label_type}," * bool(self.label)
        start = db.value(f"SELECT ROW({', '.join(fields.values())})::text")
        db.execute(f"""
            CREATE TYPE {self.name}_state AS
                ({", ".join(map(" ".join, types.items()))});
            CREATE FUNCTION {self.name}_step(s {self.name}_state, {label}
                                             v {self.type})
            RETURNS {self.name}_state LANGUAGE plpgsql AS $$
            BEGIN {self.body.replace("@", "s.")} RETURN s; END $$;
            CREATE AGGREGATE {self.name}_agg({label} v {self.type}) (
                SFUNC = {self.name}_step, STYPE = {self.name}_state,
                INITCOND = '{start}');

            CREATE FUNCTION {self.name}_loop()
            RETURNS TABLE (ts bigint, o {self.type}) LANGUAGE plpgsql AS $$
            DECLARE
                v {self.type}; {label.replace(",", ";")}
                {"".join(f"{field} {types[field]} := {start};"
                         for field, start in self.fields.items())}
            BEGIN
                FOR ts, {self.arguments} IN
                    SELECT * FROM {self.name} t ORDER BY t.ts
                LOOP
                    {self.body.replace("@", "")}
                    IF o IS NOT NULL THEN RETURN NEXT; END IF;
                END LOOP;
            END $$""")

    @property
    def arguments(self) -> str:
        return "l, v" if self.label else "v"

    def window(self, call: str) -> str:
        return f"SELECT ts, {call} AS o FROM {self.name}"

    def srt(self, function: str = "srt_value") -> str:
        return self.window(
            f"{function}($${self.definition}$$, {self.arguments}) {WINDOW}")

    def rivals(self) -> dict[str, str]:
        """Queries of (ts, o), perhaps without the rows where o is NULL."""
        fields = [*self.fields, "o"]
        return {
            "PL/pgSQL loop": f"SELECT * FROM {self.name}_loop()",
            "PL/pgSQL aggregate": self.window(
                f"({self.name}_agg({self.arguments}) {WINDOW}).o"),
            "recursive CTE": f"""
                WITH RECURSIVE r (ts, {", ".join(fields)}) AS (
                    SELECT 0::bigint, {", ".join(self.fields.values())},
                           NULL::{self.type}
                    UNION ALL
                    SELECT t.ts, {", ".join(self.step[f] for f in fields)}
                    FROM r JOIN {self.name} t ON t.ts = r.ts + 1)
                SELECT ts, o FROM r""",
        }


ALARM = Workload(
    "alarm", "bigint", READING,
    """const high = 100, low = 90;
       register peak;
       state normal {
           when value > high then set peak = value emit value goto alarm;
           else skip;
       }
       state alarm {
           when value < low then emit peak goto normal;
           else set peak = greatest(peak, value);
       }""",
    {"raised": "false::boolean", "peak": "NULL::bigint"},
    """IF NOT @raised THEN
           IF v > 100 THEN @raised := true; @peak := v; @o := v;
           ELSE @o := NULL; END IF;
       ELSIF v < 90 THEN @raised := false; @o := @peak;
       ELSE @peak := greatest(@peak, v); @o := NULL; END IF;""",
    {"raised": "CASE WHEN raised THEN v >= 90 ELSE v > 100 END",
     "peak": "CASE WHEN raised THEN greatest(peak, v) ELSE v END",
     "o": """CASE WHEN raised AND v < 90 THEN peak
                  WHEN NOT raised AND v > 100 THEN v END"""})

FLOORED = Workload(
    "floored", "bigint", "hashint8(ts) % 100 - 1",
    "register total = 0; set total = greatest(total + value, 0) emit total",
    {"total": "0::bigint"},
    "@total := greatest(@total + v, 0); @o := @total;",
    {"total": "greatest(total + v, 0)", "o": "greatest(total + v, 0)"})


def keeping(name: str, kind: str, value: str, test: str) -> Workload:
    """Keeps the rows that pass a test of {value} against the last {kept}."""
    def guard(value: str, kept: str) -> str:
        return f"{kept} is null or " + test.format(value=value, kept=kept)

    return Workload(
        name, kind, value,
        f"""register kept;
            when {guard("value", "kept")} then set kept = value emit value;
            else skip""",
        {"kept": f"NULL::{kind}"},
        f"""IF {guard("v", "@kept")} THEN @kept := v; @o := v;
            ELSE @o := NULL; END IF;""",
        {"kept": f"CASE WHEN {guard('v', 'kept')} THEN v ELSE kept END",
         "o": f"CASE WHEN {guard('v', 'kept')} THEN v END"})


DEBOUNCE = keeping(
    "debounce", "timestamptz",
    "to_timestamp(1.7e9 + 30 * ts + hashint8(ts) % 15)",
    "{value} >= {kept} + interval '5 minutes'")

DEADBAND = keeping("deadband", "float8", READING, "abs({value} - {kept}) > 6")


def protocol(name: str, label_type: str) -> Workload:
    """An order is created, paid in parts and shipped; its total is output."""
    return Workload(
        name, "bigint", "abs(hashint8(ts) % 100)",
        """register total = 0;
           state idle { when label = 'create' then set total = 0 goto open }
           state open {
               when label = 'pay' then set total = total + value;
               when label = 'ship' then emit total goto idle;
           }""",
        {"begun": "false::boolean", "total": "0::bigint"},
        """IF @begun AND l = 'pay' THEN @total := @total + v;
           ELSIF @begun AND l = 'ship' THEN @begun := false; @o := @total;
           ELSIF NOT @begun AND l = 'create' THEN
               @begun := true; @total := 0; @o := NULL;
           ELSE RAISE 'illegal order of events'; END IF;""",
        {"begun": "l <> 'ship'",
         "total": "CASE WHEN begun THEN total + v ELSE 0 END",
         "o": """CASE WHEN begun = (l = 'create') THEN -1
                      WHEN l = 'ship' THEN total END"""},
        label_type,
        "('{ship,create,pay,pay}'::text[])[ts % 4 + 1]")


# Each rival draws from random(), so only the number of rows can be compared.
SAMPLING = Workload(
    "sampling", "bigint", READING,
    "seed 1;" + "".join(
        f"""state wait{i} {{ emit value goto done{i + 1};
                             or goto wait{i + 1} weight {9 - i} }}"""
        for i in range(9)) + "state wait9 { emit value goto wait0 }" + "".join(
        f"state done{i} {{ goto {f'done{i + 1}' if i < 9 else 'wait0'} }}"
        for i in range(1, 10)),
    {"seen": "0::int", "pick": "0::int"},
    """IF @seen = 0 THEN @pick := floor(random() * 10); END IF;
       @o := CASE WHEN @seen = @pick THEN v END; @seen := (@seen + 1) % 10;""",
    {"seen": "(seen + 1) % 10",
     "pick": "CASE WHEN seen = 9 THEN floor(random() * 10)::int ELSE pick END",
     "o": "CASE WHEN seen = pick THEN v END"},
    repeatable=False)

EVENT_TYPE = "CREATE TYPE event AS ENUM ('create', 'pay', 'ship')"
WORKLOADS = [ALARM, FLOORED, DEBOUNCE, DEADBAND,
             protocol("text_protocol", "text"),
             protocol("enum_protocol", "event"), SAMPLING]


def prepare(db: Any) -> None:
    """Make every contender read through the index."""
    db.execute("SET enable_sort = off; SET enable_hashjoin = off;"
               "SET enable_mergejoin = off; SET enable_bitmapscan = off")


def counted(queries: dict[str, str]) -> dict[str, str]:
    """Queries that compute every output and send one row."""
    return {name: f"SELECT count(o) FROM ({sql}) t"
            for name, sql in queries.items()}


def check_same(db: Any, queries: dict[str, str], exactly: bool = True) -> None:
    """Stop unless all these queries of (ts, o) give the same outputs."""
    digest = "sum(hashtext(ts || ' ' || o))" if exactly else "0"
    answers = {name: db.row(f"SELECT count(o), {digest} FROM ({sql}) t")
               for name, sql in queries.items()}
    if len(set(answers.values())) != 1 or not all(
            count for count, _ in answers.values()):
        raise AssertionError(f"the contenders disagree: {answers}")
