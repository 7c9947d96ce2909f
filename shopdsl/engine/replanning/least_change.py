"""Starts a new plan from the earlier one, and puts parts of a new plan back as they were."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from shopdsl.engine.replanning.job_moves import Timed, orders_by, timed, timed_as_given
from shopdsl.evaluation.scheduler import Scheduler
from shopdsl.model.arrays import Ints
from shopdsl.model.checker import violations
from shopdsl.model.earlier_plan import ABSENT, EarlierPlan
from shopdsl.model.machine_orders import Orders
from shopdsl.model.schedule import Schedule
from shopdsl.model.schedule_times import completions
from shopdsl.model.shop import Shop
from shopdsl.model.shop_tables import fixed_operations

Cost = Callable[[Timed], tuple[Any, ...]]
"""Ranks plans: the lower, the better."""

_MOST_TIMINGS = 200_000  # operations that one descent may time, over all its trials
_LEAST_TRIALS = 20
_MOST_TRIALS = 400
_CUTS = 8  # into how many stretches of time the moved jobs are cut


def earlier_of(shop: Shop) -> EarlierPlan:
    assert shop.earlier is not None
    return shop.earlier


def trials_for(shop: Shop) -> int:
    """Return how many plans one descent may try. It is a count and not a time, so that runs repeat."""
    return min(max(_MOST_TIMINGS // shop.times.size, _LEAST_TRIALS), _MOST_TRIALS)


def repaired_plan(scheduler: Scheduler) -> Timed:
    """Return the earlier plan as a solution of the new shop, with all new work at its end.

    It keeps its very times if it can, unless the shop has changed and closing its gaps is a gain.
    """
    shop = scheduler.shop
    earlier = earlier_of(shop)
    if earlier.schedule and earlier.feasible:
        same = timed_as_given(
            scheduler, evolve(scheduler.solution(earlier.schedule), schedule=earlier.schedule)
        )
        sooner = timed(scheduler, same.solution if shop.overtaking else same.schedule.sequence)
        if sooner is None:
            return same
        is_plainer = not (scheduler.keeps_schedules or distance(shop, sooner.schedule)[1])  # needs no times
        gains = sooner.value < same.value and not earlier.same_shop
        return sooner if gains or is_plainer else same
    known = earlier.starts != ABSENT
    sequence = np.argsort(np.where(known, earlier.starts, -ABSENT).min(axis=1), kind="stable").astype(
        np.int32
    )
    decoded = timed_as_given(scheduler, sequence)
    if not shop.overtaking:
        return decoded
    present = decoded.schedule
    free = _free(shop)
    machines = np.where(free, earlier.machines, present.machines)
    orders = orders_by(shop, present, machines, _starts_around_fixed_work(shop, present, machines))
    found = timed(scheduler, _with_wishes(scheduler, orders, present, free), exactly=False)
    return found if found and not any(violations(shop, found.schedule)) else decoded


def _starts_around_fixed_work(shop: Shop, present: Schedule, machines: Ints) -> Ints:
    """Return starts that give the earlier order, in which fixed work goes before any that it overlaps."""
    earlier = earlier_of(shop)
    free = _free(shop)
    fixed = fixed_operations(shop)
    starts = np.where(free, earlier.starts, present.starts + ~fixed * earlier.starts.max())
    ends = earlier.schedule.ends if earlier.schedule else earlier.starts + shop.times
    for job, station in np.argwhere(fixed & ~shop.begun).tolist():
        beside = free[:, station] & (machines[:, station] == machines[job, station])
        unfinished = beside & (ends[:, station] > starts[job, station])
        starts[job, station] = (starts[unfinished, station] - 1).min(initial=starts[job, station])
        steps = (shop.times + shop.lags)[job, station:]
        arrivals = present.ends[job, station] - shop.times[job, station] + steps.cumsum()[:-1]
        starts[job, station + 1 :] = np.maximum(starts[job, station + 1 :], arrivals)
        starts[job, :station] = np.minimum(starts[job, :station], starts[job, station])
    # What follows on a route is not before what precedes it, wherever that has gone.
    return np.maximum.accumulate(np.where(shop.visits, starts, ABSENT), axis=1)


def put_back(scheduler: Scheduler, plan: Timed, cost: Cost) -> Timed:
    """Return the plan with parts of it put back as in the earlier plan, wherever that lowers its cost."""
    shop = scheduler.shop
    least = cost(plan)
    trials = trials_for(shop)
    gained = shop.overtaking
    while gained and distance(shop, plan.schedule)[1]:
        gained = False
        for part, keep_times in itertools.product(_parts(shop, plan.schedule), (False, True)):
            if (trials := trials - 1) < 0:
                return plan
            orders = _restored(shop, plan.schedule, part, keep_times)
            found = timed(scheduler, _with_wishes(scheduler, orders, plan.schedule, part))
            if found and (lower := cost(found)) < least:
                plan = found
                least = lower
                gained = True
    return plan


def distance(shop: Shop, schedule: Schedule) -> tuple[int, int, int]:
    """Return how many dates have moved since the earlier plan, how many operations, and those how far."""
    earlier = earlier_of(shop)
    free = _free(shop)
    dates = (earlier.completions != ABSENT) & (earlier.completions != completions(shop, schedule))
    shifts = np.abs(schedule.starts - earlier.starts)[free]
    operations = (shifts > 0) | (schedule.machines != earlier.machines)[free]
    return int(dates.sum()), int(operations.sum()), int(shifts.sum())


def _with_wishes(scheduler: Scheduler, orders: Orders, present: Schedule, part: NDArray[np.bool_]) -> Orders:
    """Return these orders with the loads and resources that they ask for, if the shop has such choices.

    The operations in `part` ask for their earlier loads and resources, and the others for the `present` ones.
    """
    earlier = earlier_of(scheduler.shop).schedule
    if earlier is None or not scheduler.keeps_schedules:
        return orders
    wishes = evolve(
        present,
        machines=orders.machines,
        starts=np.where(part, earlier.starts, present.starts),
        ends=np.where(part, earlier.ends, present.ends),
        uses=None
        if present.uses is None or earlier.uses is None
        else np.where(part[..., None], earlier.uses, present.uses),
    )
    return evolve(orders, schedule=wishes)


def _free(shop: Shop) -> NDArray[np.bool_]:
    """Return a mask of the operations that both plans have, and that are not fixed."""
    return (earlier_of(shop).starts != ABSENT) & ~fixed_operations(shop)


def _parts(shop: Shop, schedule: Schedule) -> Iterator[NDArray[np.bool_]]:
    """Yield masks of the operations to try putting back, from large sets to small ones.

    They are all operations, the jobs before or after some moments, each station, each moved job with the one
    that took its place, and each moved job alone.
    """
    earlier = earlier_of(shop)
    free = _free(shop)
    moved = free & ((schedule.starts != earlier.starts) | (schedule.machines != earlier.machines))
    jobs, stations = np.indices(free.shape)
    firsts = np.where(free, earlier.starts, -ABSENT).min(axis=1, keepdims=True)
    yield free
    for cut in np.unique(np.quantile(firsts[moved.any(axis=1)], np.arange(1, _CUTS) / _CUTS)):
        yield from (free & (firsts <= cut), free & (firsts > cut))
    yield from (free & (stations == each) for each in np.flatnonzero(moved.any(axis=0)))
    for job in np.flatnonzero(moved.any(axis=1)):
        station = moved[job].argmax()
        in_its_place = np.where(
            free[:, station], np.abs(schedule.starts[:, station] - earlier.starts[job, station]), -ABSENT
        ).argmin()
        yield from (free & ((jobs == job) | (jobs == in_its_place)), free & (jobs == job))


def _restored(shop: Shop, schedule: Schedule, part: NDArray[np.bool_], keep_times: bool) -> Orders:
    """Return the machines' orders with the operations in `part` back at their earlier machines and starts.

    With `keep_times`, each station's present start times are dealt out in the earlier order instead.
    """
    earlier = earlier_of(shop)
    free = _free(shop)
    starts = earlier.starts.copy()
    for station in range(shop.stations if keep_times else 0):
        jobs = np.flatnonzero(free[:, station])
        starts[jobs[np.argsort(starts[jobs, station], kind="stable")], station] = np.sort(
            schedule.starts[jobs, station]
        )
    machines = np.where(part, earlier.machines, schedule.machines)
    return orders_by(shop, schedule, machines, np.where(part, starts, schedule.starts))
