"""srt_value beside the built-in window and the ways people do without it."""

from pathlib import Path
from typing import Any

import chart
import measure
from workloads import (EVENT_TYPE, WINDOW, WORKLOADS, check_same, counted,
                       prepare)

CHART = Path("results/performance.svg")
TITLE = "Time as a multiple of max() OVER, on 2 million rows"


def main(db: Any) -> None:
    prepare(db)
    db.execute(EVENT_TYPE)
    ratios, rows = {}, []
    for workload in WORKLOADS:
        workload.create(db)
        contenders = {"srt_value": workload.srt(), **workload.rivals()}
        check_same(db, contenders, workload.repeatable)
        seconds = measure.query_medians(db, counted({
            "scan alone": workload.window("v") + " ORDER BY ts",
            "max() OVER": workload.window(f"max(v) {WINDOW}"),
            **contenders}))
        db.execute(f"DROP TABLE {workload.name}")

        name = workload.name.replace("_", " ")
        unit = seconds["max() OVER"]
        ratios[name] = {case: taken / unit for case, taken in seconds.items()}
        rows.append([
            name, f"{unit * 1000:.0f}",
            *(f"{ratio:.2f}" for case, ratio in ratios[name].items()
              if case != "max() OVER"),
            f"{seconds['PL/pgSQL aggregate'] / seconds['srt_value']:.1f}"])

    measure.print_table(TITLE, [
        "workload", "max() OVER, ms", "scan alone", *contenders,
        "aggregate / srt_value"], rows)
    chart.draw(CHART, TITLE, ratios)
    print(f"\nThe chart is in {CHART}.")
