"""Looks for flowtimes below the best-known values of the open Taillard instances, and keeps them.

    python -m tests.benchmarks.records ROUND [FIRST LAST]    one wide pass an instance; about 80 minutes
    python -m tests.benchmarks.records DIR/runs.csv          take what a study has found

Round 0 has no noise, and each later round has its own. The table is read only to decide what to keep.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from attrs import evolve
from filelock import FileLock

import shopdsl
from shopdsl.files.writing import csv_lines, write_whole
from shopdsl.model.objectives import OBJECTIVES
from shopdsl.stages.beam_search import Beam, beam
from shopdsl.stages.context import Context
from shopdsl.stages.stream import Stream
from tests.support.paths import ROOT, rows_of

RECORDS = ROOT / "instances" / "records.csv"
WIDTHS = {50: 2_000_000, 100: 1_200_000, 200: 700_000, 500: 300_000}


def keep(name, sequence):
    found = shopdsl.evaluate(name, sequence, objective="flowtime")
    with FileLock(Path(tempfile.gettempdir()) / "shopdsl-records.lock"):
        rows = {row["name"]: list(row.values()) for row in rows_of(RECORDS)}
        if found.value < int(rows[name][1] if name in rows else found.best_known):
            rows[name] = [name, found.value, " ".join(map(str, found.sequence))]
            write_whole(RECORDS, csv_lines([("name", "flowtime", "sequence"), *sorted(rows.values())]))
    return 100 * (found.value / found.best_known - 1)


def search(name, number):
    shop = shopdsl.load_shop(name)
    context = Context.create(shop, [OBJECTIVES["flowtime"]], np.zeros(1, np.uint8))
    first, context = (
        context.solution(range(shop.jobs)),
        evolve(context, rounds=WIDTHS[shop.jobs], random=Stream(number)),
    )
    state = beam(
        shopdsl.State(first, first, blank=True), context, Beam("estimate", None, 4000, 0.01 if number else 0)
    )
    polish = {
        "loop": [
            {"stage": "anneal", "trials": 2_000_000, "temperature": "n / 5"},
            {"stage": "swap_and_reinsert"},
        ]
    }
    return shopdsl.run(
        polish, shop, objective="flowtime", iterations=1, start=state.best.sequence + 1
    ).sequence


if __name__ == "__main__":
    what, first, last = [*sys.argv[1:], 31, 120][:3]
    if not what.isdigit():
        for row in rows_of(what):
            keep(row["instance"], row["sequence"])
    for name in (f"ta{number:03}" for number in range(int(first), int(last) + 1) if what.isdigit()):
        started = time.process_time()
        change = keep(name, search(name, int(what)))
        print(f"{name} {change:+.3f}% in {time.process_time() - started:.0f} s of processor time", flush=True)
