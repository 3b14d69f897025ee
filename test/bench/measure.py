"""Timing for benchmarks: medians of interleaved repeats, shown as ratios."""

import os
import statistics
import time
from typing import Any, Callable, Iterable, Mapping, Sequence

REPEATS = int(os.environ.get("REPEATS", 5))


def medians(cases: Mapping[str, Callable[[], object]],
            repeats: int = REPEATS) -> dict[str, float]:
    """The median seconds that each case takes, after one run to warm up.

    The cases take turns, so that a busy spell slows all of them alike.
    """
    times: dict[str, list[float]] = {name: [] for name in cases}
    for _ in range(1 + repeats):
        for name, case in cases.items():
            started = time.perf_counter()
            case()
            times[name].append(time.perf_counter() - started)
    return {name: statistics.median(times[name][1:]) for name in cases}


def query_medians(db: Any, queries: Mapping[str, str],
                  repeats: int = REPEATS) -> dict[str, float]:
    """medians() of SQL statements, which should return few rows."""
    def case(sql: str) -> Callable[[], object]:
        return lambda: db.execute(sql)

    return medians({name: case(sql) for name, sql in queries.items()}, repeats)


def print_table(title: str, header: Sequence[str],
                rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, ready for the manual."""
    cells = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells)]
    cells.insert(1, ["-" * width for width in widths])
    print(f"\n{title}\n")
    for row in cells:
        print("| " + " | ".join(map(str.ljust, row, widths)) + " |",
              flush=True)


def print_ratios(title: str, seconds: Mapping[str, float],
                 baseline: str) -> None:
    """Print times beside their multiples of the time of `baseline`."""
    print_table(title, ["case", "ms", "ratio"], [
        [name, f"{taken * 1000:.1f}", f"{taken / seconds[baseline]:.2f}"]
        for name, taken in seconds.items()])
