"""The summary's lines on promises, resources, loads, held machines and overtime."""

import numpy as np

from shopdsl.engine.result import Evaluation
from shopdsl.errors import counted, listed
from shopdsl.model.loads import joins_a_load
from shopdsl.model.resource_use import ResourceUse
from shopdsl.model.rules.calendars import open_time_before
from shopdsl.model.schedule_times import overtime_spans, overtime_worked
from shopdsl.model.shop import Shop
from shopdsl.model.ticks import in_units
from shopdsl.model.violation import machine_freed_at
from shopdsl.write.time_formatting import job_name, length_text, station_name

Facts = list[tuple[str, str]]


def promise_facts(result: Evaluation) -> Facts:
    """Return a line that names every broken promise, the latest first, or says that all are kept."""
    shop = result.shop
    if shop.promises is None:
        return []
    count = len(shop.promises.jobs)
    late = result.late_jobs
    broken = sorted(result.broken_promises, key=lambda job: -late[job])
    if not broken:
        return [("promises", f"all kept ({count:,} of {count:,})")]
    delays = ", ".join(f"{job_name(shop, job)} by {length_text(shop, late[job])}" for job in broken)
    return [("broken promises", f"{len(broken):,} of {count:,}: {delays}")]


def use_facts(result: Evaluation, resources: list[ResourceUse]) -> Facts:
    """Return a line on each of these that the shop has: resources, loads, held machines and overtime."""
    facts = [
        ("resources", listed([f"{each.name} {each.share:.0%}" for each in resources])),
        ("loads", _loads(result)),
        ("held", _held(result)),
        ("overtime", _overtime(result)),
    ]
    return [fact for fact in facts if fact[1]]


def _loads(result: Evaluation) -> str:
    shop = result.shop
    if shop.batches is None:
        return ""
    counts = (shop.visits & ~joins_a_load(shop, result._schedule)).sum(axis=0)
    texts = []
    for station in np.flatnonzero(shop.batched & (counts > 0)).tolist():
        count = int(counts[station])
        full = shop.batches.sizes[shop.visits[:, station]].sum() / count / shop.batches.capacities[station]
        texts.append(f"{station_name(shop, station + 1)} runs {counted(count, 'load')}, {full:.0%} full")
    return "; ".join(texts)


def _held(result: Evaluation) -> str:
    """Say for how much of its open time each station is taken by jobs whose work there has ended."""
    shop = result.shop
    schedule = result._schedule
    if not {"limited buffers", "draining tanks"} & set(shop.constraints):
        return ""
    jobs, stations = np.nonzero(shop.holds_machine)
    machines = schedule.machines[jobs, stations]
    ended, freed = (
        open_time_before(shop, stations, machines, times[jobs, stations])
        for times in (schedule.ends, machine_freed_at(shop, schedule))
    )
    # A load holds its machine once, until its last job has gone.
    stays: dict[tuple[int, ...], int] = {}
    for *key, length in np.c_[stations, machines, ended, freed - ended].tolist():
        stays[tuple(key)] = max(stays.get(tuple(key), 0), length)
    totals = [0] * shop.stations
    for (station, *_), length in stays.items():
        totals[station] += length
    texts = [
        f"{station_name(shop, station + 1)} {_hours(shop, total)} "
        + ("until emptied" if shop.drains[station] else "for lack of room")
        for station, total in enumerate(totals)
        if total
    ]
    return listed(texts) or "never"


def _overtime(result: Evaluation) -> str:
    shop = result.shop
    if "overtime" not in shop.constraints:
        return ""
    worked = overtime_worked(shop, result._schedule).sum(axis=0).tolist()
    offered = [
        sum(int(np.diff(overtime_spans(shop, machine)).sum()) for machine in shop.machines_of(station))
        for station in range(shop.stations)
    ]
    if not any(offered):
        return "none on offer, as it all lies within normal hours"
    if not any(worked):
        return f"none used of {_hours(shop, sum(offered))} on offer"
    by_station = [
        f"{station_name(shop, station + 1)} {_hours(shop, used)}"
        for station, used in enumerate(worked)
        if used
    ]
    return f"{_hours(shop, sum(worked))} used of {_hours(shop, sum(offered))} on offer: {listed(by_station)}"


def _hours(shop: Shop, ticks: int) -> str:
    """Format machine time. It is never in days, which could be read as working days."""
    return length_text(shop, in_units(ticks, shop.time_scale), in_days=False)
