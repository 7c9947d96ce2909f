"""A plan as the page draws it: lanes, orders and operations.

A moment is the seconds of local time since 1970 if the shop has dates, and else a time in the shop's unit.
"""

from datetime import datetime
from typing import Any

import numpy as np

from shopdsl.board.loads import load_table
from shopdsl.board.order_rows import own_columns
from shopdsl.engine.result import Evaluation, Result
from shopdsl.model.arrays import Ints
from shopdsl.model.rules.calendars import openings_of
from shopdsl.model.schedule_times import completions, overtime_spans, set_up_from, set_up_until
from shopdsl.model.shop import NEVER_DUE, Shop
from shopdsl.model.shop_tables import due_dates, first_machines, fixed_operations
from shopdsl.model.violation import machine_freed_at
from shopdsl.write.time_formatting import job_name, lane_name, machine_name, wall_clock

_EPOCH = datetime(1970, 1, 1)
_DAYS_TO_SPARE = 3  # drawn after the plan's end, so that work can be dragged there


def chart(plan: Evaluation) -> dict[str, Any]:
    shop = plan.shop
    ends = completions(shop, plan._schedule)
    last = int(ends.max())
    spare = _DAYS_TO_SPARE * 86_400 * shop.time_scale // shop.dates.seconds if shop.dates.begins else 0
    until = last + max(spare if shop.calendar else 0, last // 5, 1)
    begins, now, end, horizon = moments(shop, np.array([0, shop.now, last, until]))
    changes = plan.changes
    return {
        "dated": bool(shop.dates.begins),
        "shifts": "shifts" in shop.constraints,
        "unit": shop.dates.unit,
        "tick": (shop.dates.seconds if shop.dates.begins else 1) / shop.time_scale,
        "begins": begins,
        "now": now,
        "end": end,
        "horizon": horizon,
        "stations": shop.station_names,
        "lanes": _lanes(shop, until),
        "columns": own_columns(shop.to_dict()),
        "orders": _orders(plan, ends),
        "operations": _operations(plan),
        "gone": changes.gone if changes else [],
        "has_earlier": changes is not None,
        "free_hand": isinstance(plan, Result) and plan.free_hand is not None,
        "on_hold": shop.file_notes.on_hold,
        **load_table(plan, lambda ticks: moments(shop, ticks)),
    }


def moments(shop: Shop, ticks: Ints) -> Any:
    """Return an array of ticks as nested lists of the page's moments."""
    times = ticks / shop.time_scale
    if not shop.dates.begins:
        return times.tolist()
    if shop.dates.begins.tzinfo is None:
        return (
            np.rint((shop.dates.begins - _EPOCH).total_seconds() + times * shop.dates.seconds)
            .astype(int)
            .tolist()
        )
    distinct, places = np.unique(times, return_inverse=True)
    local = np.array([(wall_clock(shop, each) - _EPOCH).total_seconds() for each in distinct.tolist()], int)
    return local[places].reshape(times.shape).tolist()


def _lanes(shop: Shop, until: int) -> list[dict[str, Any]]:
    lanes = []
    for plant in range(shop.plants):
        for station in range(shop.stations):
            for machine, number in enumerate(shop.machines_of(station)):
                opens, closes, _ = openings_of(shop, station, machine)
                down = np.array(shop.calendar.hours[number].closed if shop.calendar else (), int).reshape(
                    -1, 2
                )
                alone = shop.machines[station] == 1
                lanes.append(
                    {
                        "name": lane_name(shop, station + 1, machine + 1, plant + 1),
                        "station": station,
                        "machine": None if alone else machine_name(shop, station + 1, machine + 1),
                        "open": moments(shop, np.c_[opens, closes.clip(max=until)][opens < until]),
                        "down": moments(shop, down[down[:, 0] < until].clip(max=until)),
                        "overtime": moments(shop, overtime_spans(shop, number).clip(max=until)),
                    }
                )
    return lanes


def _orders(plan: Evaluation, ends: Ints) -> list[dict[str, Any]]:
    shop = plan.shop
    dues = due_dates(shop)
    has_due = dues != NEVER_DUE
    times = moments(shop, np.c_[ends, dues * has_due, shop.release])
    changes = plan.changes
    was = {each.job: round(each.was * shop.time_scale) for each in changes.moved} if changes else {}
    was = dict(zip(was, moments(shop, np.array(list(was.values()))), strict=True))
    new = set(changes.new if changes else ())
    promised = set(shop.to_dict().get("firm", ())) if shop.promises else ()
    hopeless = set(plan.hopeless_jobs)
    work = np.where(shop.visits, shop.times / shop.time_scale, None).tolist()  # type: ignore[call-overload]
    return [
        {
            "name": job_name(shop, job + 1),
            "end": end,
            "due": due if has_due[job] else None,
            "late": bool(ends[job] > dues[job]),
            "release": release if shop.release[job] else None,
            "weight": shop.weights.item(job) / shop.weight_scale,
            "promised": job_name(shop, job + 1) in promised,
            "hopeless": job + 1 in hopeless,
            "new": job + 1 in new,
            "was": was.get(job + 1),
            "times": work[job],
            "data": {title: texts[job] for title, texts in shop.job_data.items() if texts[job]},
        }
        for job, (end, due, release) in enumerate(times)
    ]


def _operations(plan: Evaluation) -> dict[str, Any]:
    """Return a list for each fact about the operations, which is far smaller than a table for each."""
    shop, schedule = plan.shop, plan._schedule
    at = np.nonzero(shop.visits)
    lanes = first_machines(shop)[:-1] + schedule.machines
    if schedule.plants is not None:
        lanes = lanes + schedule.plants * shop.machines.sum()
    return {
        "order": at[0].tolist(),
        "lane": lanes[at].tolist(),
        "start": moments(shop, schedule.starts[at]),
        "end": moments(shop, schedule.ends[at]),
        "setup_start": moments(shop, set_up_from(shop, schedule)[at]),
        "setup_end": moments(shop, set_up_until(shop, schedule)[at]),
        "freed": moments(shop, machine_freed_at(shop, schedule)[at]),
        "fixed": fixed_operations(shop)[at].astype(int).tolist(),
        "begun": shop.begun[at].astype(int).tolist(),
    }
