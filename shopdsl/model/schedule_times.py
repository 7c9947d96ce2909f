"""The times that follow from a schedule: completions, work, and when set-ups begin."""

import numpy as np
from numpy.typing import NDArray

from shopdsl.model.arrays import Ints
from shopdsl.model.loads import joins_a_load, load_numbers, load_times
from shopdsl.model.rules.calendars import openings_of, without
from shopdsl.model.rules.resource_supply import NO_NEED
from shopdsl.model.rules.setups import setups_needed
from shopdsl.model.schedule import UNSAID, Schedule
from shopdsl.model.shop import Shop
from shopdsl.model.violation import machine_queues


def completions(shop: Shop, schedule: Schedule) -> Ints:
    return (schedule.ends + shop.lags).max(axis=1) if shop.factory else schedule.ends[:, -1]


def first_starts(shop: Shop, schedule: Schedule) -> Ints:
    return schedule.starts[np.arange(shop.jobs), shop.visits.argmax(axis=1)]


def starts_and_ends(shop: Shop, schedule: Schedule) -> Ints:
    """The times of all operations, as an array [starts or ends, job, station].

    A skipped station is passed in no time, at the job's previous end or else at its first start.
    """
    passed = np.maximum(np.maximum.accumulate(schedule.ends, axis=1), first_starts(shop, schedule)[:, None])
    return np.where(shop.visits, [schedule.starts, schedule.ends], passed)


def work_times(shop: Shop, schedule: Schedule) -> Ints:
    """For how long each operation keeps its machine working. A load counts once, for its first job."""
    if shop.timing:
        return schedule.ends - schedule.starts
    return load_times(shop, schedule) * ~joins_a_load(shop, schedule)


def load_members(shop: Shop, schedule: Schedule) -> dict[tuple[int, int], list[int]]:
    """The jobs of each load that has several, by the first of them and the station."""
    members: dict[tuple[int, int], list[int]] = {}
    loads = load_numbers(shop, schedule)
    for station in np.flatnonzero(shop.batched).tolist():
        jobs = np.lexsort((schedule.turns[:, station], loads[:, station]))
        for load in np.split(jobs, np.flatnonzero(np.diff(loads[jobs, station])) + 1):
            if len(load) > 1:
                members[int(load[0]), station] = load.tolist()
    return members


def kept_setups(shop: Shop) -> tuple[Ints, Ints]:
    """The length, and the planned start or UNSAID, of each set-up that begun work had in the earlier plan.

    The rules count these set-ups as done, but they took their time, and may still be under way.
    """
    earlier = shop.earlier
    if earlier is None or shop.fixed is None:
        return np.zeros_like(shop.times), np.full(shop.times.shape, UNSAID)
    kept = shop.begun & (shop.fixed.starts == earlier.starts) & (shop.fixed.machines == earlier.machines)
    return earlier.setups * kept, np.where(kept, earlier.setup_starts, UNSAID)


def setup_lengths(shop: Shop, schedule: Schedule) -> Ints:
    """For how long each operation's machine is set up for it, be that in this plan or in the earlier one."""
    return setups_needed(shop, schedule) + kept_setups(shop)[0]


def set_up_from(shop: Shop, schedule: Schedule) -> Ints:
    """When each operation's set-up begins: as planned if it needs a resource, or else as late as it can."""
    lengths = setup_lengths(shop, schedule)
    begins = schedule.starts - lengths
    for job, station in np.argwhere(lengths).tolist() if shop.calendar else ():
        assert shop.calendar is not None
        hours = openings_of(shop, station, schedule.machines[job, station])
        start, length = schedule.starts[job, station], lengths[job, station]
        latest = np.minimum(hours.closes, start) - length
        # A kept set-up may no longer fit, if the machine's hours have changed since.
        if shop.calendar.pauses[station] or not (latest >= hours.opens).any():
            worked = max(hours.open_before(start) - length, 0)
            span = np.searchsorted(hours.before, worked, "right") - 1
            begins[job, station] = hours.opens[span] + worked - hours.before[span]
        else:
            begins[job, station] = latest[latest >= hours.opens].max()
    planned = _planned_setup_starts(shop, schedule)
    return np.where(planned != UNSAID, planned, begins)


def set_up_until(shop: Shop, schedule: Schedule) -> Ints:
    """When each operation's set-up ends. One that needs a resource may end well before the work starts."""
    starts = _planned_setup_starts(shop, schedule)
    planned = starts != UNSAID
    if not planned.any():
        return schedule.starts
    lengths = setup_lengths(shop, schedule)
    ends = schedule.starts.copy()
    for station, machine, jobs in machine_queues(schedule):
        at = jobs[planned[jobs, station]], station
        ends[at] = openings_of(shop, station, machine).after(starts[at], lengths[at])
    return np.minimum(ends, schedule.starts)


def planned_setups(shop: Shop, schedule: Schedule) -> NDArray[np.bool_]:
    """Whether each operation has a set-up that needs a resource, and so has a start of its own."""
    return _planned_setup_starts(shop, schedule) != UNSAID


def _planned_setup_starts(shop: Shop, schedule: Schedule) -> Ints:
    _, kept = kept_setups(shop)
    if shop.resources is None or not shop.resources.needs or schedule.setup_starts is None:
        return kept
    return np.where(shop.resources.setups_with_needs(shop, schedule) > 0, schedule.setup_starts, kept)


def overtime_spans(shop: Shop, machine: int) -> Ints:
    """A row of start and end for each time that a machine of the shop is open outside its normal hours."""
    if shop.calendar is None or not (offered := shop.calendar.hours[machine].overtime):
        return np.zeros((0, 2), np.int64)
    opens, closes, _ = shop.calendar.normal_hours(machine, shop.reach)
    normal = tuple(map(tuple, np.c_[opens, closes][opens < offered[-1][1]].tolist()))
    return np.array(without(offered, normal), np.int64).reshape(-1, 2)


def overtime_worked(shop: Shop, schedule: Schedule) -> Ints:
    """How much of each operation's work and set-up lies outside normal hours. A load counts once."""
    worked = np.zeros_like(shop.times)
    if shop.calendar is None or "overtime" not in shop.constraints:
        return worked
    setups, setups_from = setup_lengths(shop, schedule), set_up_from(shop, schedule)
    for station, machine, jobs in machine_queues(schedule):
        at, number = (jobs, station), shop.machines_of(station)[machine]
        hours = shop.calendar.openings(number, shop.reach)
        normal = shop.calendar.normal_hours(number, shop.reach)
        for start, end in (
            (setups_from[at], hours.after(setups_from[at], setups[at])),
            (schedule.starts[at], schedule.ends[at]),
        ):
            worked[at] += hours.open_before(end) - hours.open_before(start)
            worked[at] -= normal.open_before(end) - normal.open_before(start)
    return worked * ~joins_a_load(shop, schedule)


def resources_used(shop: Shop, schedule: Schedule) -> dict[tuple[int, int], list[str]]:
    """By job and station, the name of the resource for each of its needs. A load's jobs share theirs."""
    if shop.resources is None or schedule.uses is None:
        return {}
    used: dict[tuple[int, int], list[str]] = {}
    for job, station, slot in np.argwhere(shop.resources.needed(shop, schedule) != NO_NEED).tolist():
        used.setdefault((job, station), []).append(shop.resources.names[schedule.uses[job, station, slot]])
    loads = load_numbers(shop, schedule)
    of_loads = {(loads[at], at[1]): names for at, names in used.items() if shop.batched[at[1]]}
    for job, station in np.argwhere(joins_a_load(shop, schedule)).tolist():
        if names := of_loads.get((loads[job, station], station)):
            used[job, station] = names
    return used
