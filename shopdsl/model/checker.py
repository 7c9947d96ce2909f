"""The plain checker. It knows the rules of a shop, and nothing of how a schedule was made.

It checks what every shop asks, and then asks each rule for its own violations. It shares no timing code with
what makes schedules, as a mistake in such code would pass here too.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from shopdsl.model.arrays import running_argmax
from shopdsl.model.loads import joins_a_load, load_times
from shopdsl.model.schedule import SKIPPED, Schedule
from shopdsl.model.shop import Shop
from shopdsl.model.shop_tables import fixed_operations
from shopdsl.model.violation import Violation, machine_queues, violation, waits_between_stations


def violations(shop: Shop, schedule: Schedule) -> Iterator[Violation]:
    """Each way in which the schedule breaks a rule. A feasible schedule gives none."""
    if faults := list(misplaced(shop, schedule)):
        yield from faults  # the other checks could not look up its times
        return
    yield from _along_the_routes(shop, schedule)
    yield from _on_the_machines(shop, schedule)
    if not shop.overtaking and (shop.factory or not shop.hybrid):
        yield from _overtakings(shop, schedule)
    for rule in shop.rules:
        yield from rule.violations(shop, schedule)


def misplaced(shop: Shop, schedule: Schedule) -> Iterator[Violation]:
    """Each operation that is missing, or where it cannot be. No other check can run while there is one."""
    if sorted(schedule.sequence.tolist()) != list(range(shop.jobs)):
        yield Violation("times", (), "the sequence is not a permutation of the jobs")
    placed = schedule.machines != SKIPPED
    for job, station in np.argwhere(shop.visits & ~placed):
        yield violation(shop, "times", job, station, "is missing")
    for job, station in np.argwhere(~shop.visits & placed):
        yield violation(shop, "times", job, station, "is in the schedule, but the job skips that station")
    for job, station in np.argwhere((schedule.machines < SKIPPED) | (schedule.machines >= shop.machines)):
        yield violation(shop, "machines", job, station, "is on a machine that the station does not have")
    for station, times in shop.unequal_times.items():
        chosen = np.arange(times.shape[1]) == schedule.machines[:, [station]]
        for job in np.flatnonzero((chosen & (times < 0)).any(axis=1)):
            yield violation(shop, "times", job, station, "is on a machine that cannot do it")


def _along_the_routes(shop: Shop, schedule: Schedule) -> Iterator[Violation]:
    for job, station in np.argwhere(shop.visits & (schedule.starts < 0)):
        yield violation(shop, "times", job, station, "starts before the plan begins")
    goes_on, waits = waits_between_stations(shop, schedule)
    for job, station in np.argwhere(goes_on & (shop.lots == 1) & (waits < 0)):
        what = f"starts before it has left {shop.station_label(station)}"
        yield violation(shop, "times", job, shop.next_stations[job, station], what, (job, station))


def _on_the_machines(shop: Shop, schedule: Schedule) -> Iterator[Violation]:
    times, joins = load_times(shop, schedule), joins_a_load(shop, schedule)
    for station, _, jobs in machine_queues(schedule):
        starts, ends = schedule.starts[jobs, station], schedule.ends[jobs, station]
        work = times[jobs, station]
        if not (shop.calendar or shop.timing):  # these change the lengths, and so check them themselves
            for at in np.flatnonzero(ends - starts != work):
                what = f"does not last its processing time of {shop.time_text(work[at])}"
                yield violation(shop, "times", jobs[at], station, what)
        last_to_end = running_argmax(ends)
        for at in np.flatnonzero((starts[1:] < ends[last_to_end[:-1]]) & ~joins[jobs[1:], station]):
            other = jobs[last_to_end[at]]
            what = f"starts on a machine before {shop.job_label(other)} has left it"
            yield violation(shop, "machines", jobs[at + 1], station, what, (other, station))


def _overtakings(shop: Shop, schedule: Schedule) -> Iterator[Violation]:
    slots, in_sequence = np.argsort(schedule.sequence), jobs_in_sequence(shop)
    if schedule.plants is not None:  # a job that changes plants is at fault for that, and has no one place
        in_sequence &= (schedule.plants == schedule.plants[:, :1]).all(axis=1)
    for station, _, queue in machine_queues(schedule):
        jobs = queue[in_sequence[queue]]
        for at in np.flatnonzero(np.diff(slots[jobs]) < 0):
            what = f"overtakes {shop.job_label(jobs[at + 1])}"
            yield violation(shop, "overtaking", jobs[at], station, what, (jobs[at + 1], station))


def jobs_in_sequence(shop: Shop) -> NDArray[np.bool_]:
    """Whether each job must keep its place. Jobs with fixed work, and those they wait for, need not."""
    apart = set(np.flatnonzero(fixed_operations(shop).any(axis=1)).tolist())
    if shop.precedences:
        apart = shop.precedences.with_ancestors(apart)
    return ~np.isin(np.arange(shop.jobs), list(apart))
