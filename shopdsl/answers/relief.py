"""Changes to a shop that might let an order end sooner, each aimed at a cause of its waiting."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from shopdsl.answers.timeline import Stretch
from shopdsl.answers.wording import in_a_row, order_name
from shopdsl.engine.replanning.fixed_entries import by_names
from shopdsl.model.arrays import Ints
from shopdsl.model.rules.calendars import openings_of
from shopdsl.model.rules.earliest_starts import EarliestStarts
from shopdsl.model.schedule import Schedule
from shopdsl.model.shop import Shop
from shopdsl.model.shop_tables import fixed_operations
from shopdsl.model.ticks import in_units
from shopdsl.write.time_formatting import day_text, station_name, wall_clock

_MOST_OF_A_KIND = 2
_OVERTIME_HOURS = 2
_SHORTEST_NIGHT_HOURS = 4  # closed time that is shorter is a break
_SHORTEST_WEEKEND_HOURS = 32


class Relief(NamedTuple):
    """A change of the shop's keywords, with its kind and its words."""

    kind: str
    text: str
    changes: dict[str, Any]
    machines: Ints | None = None  # by job and station, if some work goes to another machine


def reliefs(shop: Shop, schedule: Schedule, job: int, stretches: list[Stretch]) -> Iterator[Relief]:
    """Yield the changes that are worth a trial, in view of where the job loses its time from `now` on."""
    keys = shop.to_dict()
    waits = [each._replace(start=max(each.start, shop.now)) for each in stretches if each.end > shop.now]

    def worst(field: str, *causes: str) -> list[Any]:
        lost = Counter[Any]()
        for each in (each for each in waits if each.cause in causes):
            lost[getattr(each, field)] += each.end - each.start
        return [name for name, _ in lost.most_common(_MOST_OF_A_KIND)]

    if worst("station", "material"):
        yield _material_now(shop, keys, job)
    for station in worst("station", "queue", "changeover"):
        yield _another_machine(shop, keys, schedule, job, station)
    for name in worst("resource", "resource"):
        yield _one_more(keys, name)
    if shop.calendar and shop.calendar.dates and (closed := worst("station", "closed")):
        everywhere = list(range(shop.stations))
        for stations in [closed[:1], everywhere] if shop.stations > 1 else [everywhere]:
            yield from _more_hours(shop, keys, stations, stretches[-1].end)


def _material_now(shop: Shop, keys: dict[str, Any], job: int) -> Relief:
    changes: dict[str, Any] = {}
    if shop.release[job]:
        changes["release"] = [0 if each == job else own for each, own in enumerate(keys["release"])]
    if material := shop.rule(EarliestStarts):
        changes["earliest"] = [
            by_names(keys, {"job": each, "station": station, "start": _moment(shop, start)})
            for each, station, start in material.rows.tolist()
            if each != job
        ]
    return Relief("material", f"Get the material for {order_name(shop, job)} at once", changes)


def _another_machine(shop: Shop, keys: dict[str, Any], schedule: Schedule, job: int, station: int) -> Relief:
    """Return the relief of a twin for the job's machine at a station, which takes every second job of it."""
    like = schedule.machines.item(job, station)
    free = ~fixed_operations(shop)[:, station]
    queue = np.flatnonzero((schedule.machines[:, station] == like) & free)
    places = np.unique(schedule.starts[queue, station], return_inverse=True)[1]  # a load has one place
    machines = schedule.machines.copy()
    machines[queue[places % 2 == 1], station] = shop.machines[station]
    changes: dict[str, Any] = {"machines": (shop.machines + (np.arange(shop.stations) == station)).tolist()}
    if any(isinstance(row[station], list) for row in keys["times"]):
        changes["times"] = [
            [
                [*cell, cell[like]] if at == station and isinstance(cell, list) else cell
                for at, cell in enumerate(row)
            ]
            for row in keys["times"]
        ]
    if shop.machine_names and (names := shop.machine_names[station]):
        new = next(name for count in range(len(names) + 1) if (name := "extra" + "+" * count) not in names)
        changes["machine_names"] = [
            [*names, new] if at == station else each for at, each in enumerate(keys["machine_names"])
        ]
    if shop.asked_overtaking is None:  # whose default depends on the machines
        changes["overtaking"] = shop.overtaking
    if keys.get("fixed"):
        changes["fixed"] = [each | {"machine": each.get("machine") or 1} for each in keys["fixed"]]
    return Relief("machine", f"Add a machine at {station_name(shop, station + 1)}", changes, machines)


def _one_more(keys: dict[str, Any], needed: str) -> Relief:
    """Return the relief of one more of a resource, or of the first of several that would do."""
    resources = keys["resources"]
    name = (
        needed
        if needed in resources
        else next(each for each in resources if needed.startswith(f"{each} or "))
    )
    amount = resources[name]
    more = {hours: own + 1 for hours, own in amount.items()} if isinstance(amount, dict) else amount + 1
    shifts = " on each shift" if isinstance(amount, dict) else ""
    return Relief("resource", f"Have one more {name}{shifts}", {"resources": resources | {name: more}})


def _more_hours(shop: Shop, keys: dict[str, Any], stations: list[int], until: int) -> Iterator[Relief]:
    """Yield overtime at these stations before `until`: in the breaks, in the evenings, or on one day more."""
    hour = 3600 * shop.time_scale // shop.dates.seconds
    if hour * shop.dates.seconds != 3600 * shop.time_scale:  # an hour is no whole number of ticks
        return
    breaks = []
    evenings = []
    weekends = []
    for station in stations:
        for machine in range(shop.machines[station]):
            opens, closes, _ = openings_of(shop, station, machine)
            for at in np.flatnonzero((shop.now <= closes) & (closes < until)).tolist():
                end = closes.item(at)
                closed_for = opens[at + 1] - end
                if closed_for < _SHORTEST_NIGHT_HOURS * hour:
                    breaks.append((station, machine, end, opens.item(at + 1)))
                else:
                    evenings.append((station, machine, end, end + _OVERTIME_HOURS * hour))
                if closed_for >= _SHORTEST_WEEKEND_HOURS * hour:  # the last day's hours once more
                    last_day = np.c_[opens, closes][: at + 1][closes[: at + 1] > end - 24 * hour]
                    spans = (last_day.clip(end - 24 * hour) + 24 * hour).tolist()
                    weekends += [(station, machine, *span) for span in spans]
    where = "all stations" if len(stations) > 1 else station_name(shop, stations[0] + 1)
    kinds: dict[str, list[Any]] = {
        "through the breaks": breaks,
        f"{_OVERTIME_HOURS} h longer": evenings,
        "an extra day": weekends,
    }
    for what, spans in kinds.items():
        if not spans:
            continue
        entries = [
            by_names(keys, {"station": station, "machine": machine + 1})
            | {"start": _moment(shop, start), "end": _moment(shop, end)}
            for station, machine, start, end in spans
        ]
        starts = sorted(each[2] / shop.time_scale for each in spans)
        days = in_a_row(dict.fromkeys(day_text(wall_clock(shop, each)) for each in starts))
        yield Relief(
            "hours", f"Work {what} at {where} on {days}", {"open": [*keys.get("open", ()), *entries]}
        )


def _moment(shop: Shop, ticks: int) -> str | float:
    """Return a moment as a keyword of the shop takes it."""
    units = in_units(ticks, shop.time_scale)
    return shop.dates.iso(units) if shop.dates.begins else units
