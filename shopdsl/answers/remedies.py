"""Tries what might let an order end sooner, and keeps what does."""

import time
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve

from shopdsl.answers.records import Remedy
from shopdsl.answers.relief import Relief, reliefs
from shopdsl.answers.timeline import Stretch
from shopdsl.answers.trials import (
    checked,
    due_of,
    harm_of,
    harmless_until,
    searched_for,
    trade_offs,
    within,
)
from shopdsl.answers.wording import how_long, in_a_row, order_name, when_done
from shopdsl.engine.kernel_loading import scheduler_for
from shopdsl.engine.replanning.job_moves import (
    Timed,
    orders_by,
    other_places,
    sequence_of,
    timed,
    with_job_at,
)
from shopdsl.engine.result import Evaluation
from shopdsl.errors import InputError, counted
from shopdsl.evaluation.scheduler import Scheduler
from shopdsl.model.arrays import Ints, Jobs
from shopdsl.model.machine_orders import Orders
from shopdsl.model.objectives import find_objective
from shopdsl.model.rules.promises import Promises
from shopdsl.model.schedule import Schedule
from shopdsl.model.schedule_times import completions
from shopdsl.model.shop import Shop
from shopdsl.model.shop_tables import due_dates, fixed_operations
from shopdsl.model.ticks import in_units

_PLACES = 40
_PLACES_WITH_RELIEF = 5
_WEIGHTS = (2, 3, 5, 10, 20, 50, 100)  # factors on the job's weight
_SHARE_OF_TIME = 1 / 3  # for trying places, and for mending one plan


class _Gain(NamedTuple):
    """A relief, the scheduler of the shop with it, and a plan in which the job ends sooner."""

    relief: Relief
    scheduler: Scheduler
    plan: Timed


class Trials:
    """Tries remedies for one job of a result.

    A gain is found with the other jobs in their order, so that it is the remedy's and not that of a luckier
    search. Only then does a search mend the plan for the jobs that it harms.
    """

    def __init__(self, result: Evaluation, job: int, seconds: float) -> None:
        self._seconds = seconds * _SHARE_OF_TIME
        self._deadline = time.monotonic() + seconds
        self._shop = shop = result.shop
        self._schedule = result._schedule
        self._job = job
        self._objective = find_objective(result._objective)
        self._ends = completions(shop, self._schedule)
        self._limits = harmless_until(shop, self._ends, job)
        self._scheduler = self._scheduler_of(shop)

    def run(self, stretches: list[Stretch]) -> tuple[list[Remedy], list[str]]:
        """Return the remedies that help, from the fewest jobs harmed on, and the words of the others."""
        places = within(self._seconds, other_places(self._scheduler, self._schedule, self._job, _PLACES))
        ahead = self._sooner([*places, *self._going_first()])
        found = list(self._priorities(ahead))
        in_vain = [] if found else [f"Move {order_name(self._shop, self._job)} ahead"]
        retimed = self._retimed(self._scheduler, None)
        for relief in reliefs(self._shop, self._schedule, self._job, stretches):
            if (scheduler := self._relieved(relief)) is None:
                continue
            # A relief counts only for what the same trial does not reach without it.
            plans = self._retimed(scheduler, relief.machines)
            moved = [each for plan in plans for each in self._harmless_moves(scheduler, plan)]
            gains = self._sooner([*self._beyond(plans, retimed), *self._beyond(moved, retimed + ahead)])
            if not gains:
                in_vain.append(relief.text)
                continue
            # Overtime comes in rising amounts, and more of it is worth naming only if it gains more.
            overtime = [each.plan for each in found if each.relief.kind == relief.kind == "hours"]
            if all(self._end(gains[0]) < self._end(each) for each in overtime):
                found.append(_Gain(relief, scheduler, self._mended(scheduler, gains[0])))
        found.sort(key=lambda each: (*map(len, self._harmed(each.plan)), self._end(each.plan)))
        return [self._remedy(*each) for each in found], in_vain

    def _going_first(self) -> list[Timed]:
        """Return the plan in which the machines wait for the job, if the shop's rules allow it."""
        if not self._shop.overtaking:  # the front of the sequence is among the other places
            return []
        plan = timed(self._scheduler, _first_everywhere(self._shop, self._schedule, self._job))
        return [plan] if plan else []

    def _harmed(self, plan: Timed) -> tuple[list[int], list[int]]:
        """Return the jobs that a plan makes late, and the late ones that it delays further."""
        harmed = completions(self._shop, plan.schedule) > self._limits
        was_late = self._ends > due_dates(self._shop)
        return np.flatnonzero(harmed & ~was_late).tolist(), np.flatnonzero(harmed & was_late).tolist()

    def _mended(self, scheduler: Scheduler, plan: Timed) -> Timed:
        """Return a plan that does the others less harm if a search finds one, and else the given plan.

        The job keeps its end, or stays on time if the plan has made it so.
        """
        shop = self._shop
        seconds = min(self._seconds, self._deadline - time.monotonic())
        if seconds <= 0 or not harm_of(shop, plan, self._limits):
            return plan
        own_due = due_dates(shop).item(self._job)
        due = self._limits.copy()
        due[self._job] = own_due if self._end(plan) <= own_due < self._end(None) else self._end(plan)
        promises = shop.rule(Promises)
        promised = promises.jobs.tolist() if promises else []
        try:
            firm = [job + 1 for job in {self._job, *promised}]
            found = searched_for(scheduler, plan, due, seconds, firm=firm)
        except InputError:  # past the limit for values
            return plan

        def cost(each: Timed) -> tuple[int, ...]:
            newly_late, _ = self._harmed(each)
            return len(set(newly_late) & set(promised)), len(newly_late), harm_of(shop, each, self._limits)

        return min(plan, found, key=cost) if self._end(found) <= due[self._job] else plan

    def _sooner(self, plans: Iterable[Timed]) -> list[Timed]:
        """Return the best of the plans in which the job ends sooner, from the least harm on."""
        sooner = (each for each in plans if self._end(each) < self._end(None))
        return trade_offs(self._shop, sooner, self._job, self._limits)

    def _beyond(self, plans: list[Timed], controls: list[Timed]) -> list[Timed]:
        """Return the plans that no control matches both in harm and in the job's end."""

        def outcome(plan: Timed) -> Ints:
            return np.array([harm_of(self._shop, plan, self._limits), self._end(plan)])

        reached = np.array(list(map(outcome, controls))).reshape(-1, 2)
        return [plan for plan in plans if not (reached <= outcome(plan)).all(axis=1).any()]

    def _scheduler_of(self, shop: Shop) -> Scheduler:
        return scheduler_for(shop, self._objective, orders=shop.overtaking)

    def _end(self, plan: Timed | None) -> int:
        """Return when the job ends in a plan, or without one in the result."""
        return (completions(self._shop, plan.schedule) if plan else self._ends).item(self._job)

    def _relieved(self, relief: Relief) -> Scheduler | None:
        """Return the scheduler of the changed shop, or None if the change makes no shop like this one."""
        try:
            shop = self._shop.replace(**relief.changes)
            scheduler = self._scheduler_of(shop)
            scheduler.schedule(sequence_of(shop, self._schedule))
        except InputError:
            return None
        # Where only machines have shifts, a new one would work day and night.
        gets_hours = _never_closed(shop) <= _never_closed(self._shop)
        return scheduler if gets_hours and shop.time_scale == self._shop.time_scale else None

    def _retimed(self, scheduler: Scheduler, machines: Ints | None) -> list[Timed]:
        """Return the result timed anew for a changed shop, on its own machines and any other `machines`."""
        shop = scheduler.shop
        schedule = self._schedule
        solutions: list[Jobs | Orders] = [sequence_of(shop, schedule)]
        if shop.overtaking:
            wishes = [schedule] if machines is None else [schedule, evolve(schedule, machines=machines)]
            solutions = [Orders(each.machines, each.turns, schedule=each) for each in wishes]
        return [plan for each in solutions if (plan := timed(scheduler, each))]

    def _harmless_moves(self, scheduler: Scheduler, plan: Timed) -> list[Timed]:
        places = other_places(scheduler, plan.schedule, self._job, _PLACES_WITH_RELIEF)
        return [each for each in places if not harm_of(self._shop, each, self._limits)]

    def _priorities(self, front: list[Timed]) -> Iterator[_Gain]:
        """Yield the gain from a higher priority: with the least harm to others, and with the most."""
        due = due_dates(self._shop)[self._job]
        # For a late order there is no point in doing more harm than it takes to be on time.
        enough = [each for each in front if self._end(each) <= due < self._end(None)]
        last = (enough or front[::-1])[:1]
        name = order_name(self._shop, self._job)
        chosen = {id(each): each for each in last + front[:1]}.values()
        mended = self._sooner(self._mended(self._scheduler, each) for each in chosen)
        for plan in mended:
            text = f"Move {name} ahead" if plan is mended[0] else f"Move {name} further ahead"
            weight, changes = self._weight_that_pays(plan)
            relief = Relief(
                "priority", text + (f", with a weight of {weight:.6g}" if changes else ""), changes
            )
            yield _Gain(
                relief,
                self._scheduler_of(self._shop.replace(**changes)) if changes else self._scheduler,
                plan,
            )

    def _weight_that_pays(self, plan: Timed) -> tuple[float, dict[str, Any]]:
        """Return a weight for the job with which the objective prefers a plan, and the change that gives it.

        There is no change if the objective prefers the plan already, or would not for any of `_WEIGHTS`.
        """
        shop = self._shop
        objective = self._objective
        if not (objective.term and objective.term.weighted) or plan.value < objective.measure(
            shop, self._schedule
        ):
            return 0, {}
        weights = shop.to_dict().get("weights") or [1] * shop.jobs
        for factor in _WEIGHTS:
            weight = round(factor * (weights[self._job] or 1), 6)
            changes = {"weights": [weight if job == self._job else own for job, own in enumerate(weights)]}
            try:
                heavier = shop.replace(**changes)
            except InputError:  # past the limit for values
                break
            if objective.measure(heavier, plan.schedule) < objective.measure(heavier, self._schedule):
                return weight, changes
        return 0, {}

    def _remedy(self, relief: Relief, scheduler: Scheduler, plan: Timed) -> Remedy:
        shop = self._shop
        end = self._end(plan)
        gain = self._end(None) - end
        due = due_dates(shop)
        newly_late, later = self._harmed(plan)
        in_time = " and on time" if end <= due[self._job] < self._end(None) else ""
        sentences = [
            f"{relief.text}: it ends {when_done(shop, end)}, {how_long(shop, gain)} sooner{in_time}."
        ]
        if newly_late:
            delays = completions(shop, plan.schedule) - due
            names = in_a_row(
                f"{order_name(shop, job)} by {how_long(shop, delays[job])}"
                for job in sorted(newly_late, key=lambda job: -shop.weights[job])
            )
            sentences.append(f"That makes {counted(len(newly_late), 'order')} late: {names}.")
        elif shop.due is not None:
            sentences.append("No other order becomes late.")
        if later:
            sentences.append(f"It delays {counted(len(later), 'late order')} further.")
        return Remedy(
            kind=relief.kind,
            text=" ".join(sentences),
            end=in_units(end, shop.time_scale),
            gain=in_units(gain, shop.time_scale),
            on_time=None if due_of(shop, self._job) is None else bool(end <= due[self._job]),
            became_late=tuple(order_name(shop, job) for job in newly_late),
            changes=relief.changes,
            result=checked(scheduler, plan),
        )


def _first_everywhere(shop: Shop, schedule: Schedule, job: int) -> Orders:
    """Return a schedule's orders with the job before all work that would hold it up and is not fixed."""
    fixed = fixed_operations(shop)
    # Its machines and starts are as if it had the shop to itself.
    out_of_the_way = np.where(fixed, schedule.starts, schedule.ends.max())
    alone = with_job_at(shop, evolve(schedule, starts=out_of_the_way), job, shop.now).schedule
    assert alone is not None
    ranks = 2 * schedule.starts  # so that there is room between any two
    passed = np.zeros(shop.jobs, bool)  # these now come later, so it passes them at later stations too
    rank = -1
    for station in np.flatnonzero(shop.visits[job]).tolist():
        start = alone.starts.item(job, station)
        starts = schedule.starts[:, station]
        beside = shop.visits[:, station] & (alone.machines[:, station] == alone.machines[job, station])
        passes = beside & ~fixed[:, station] & (passed | (schedule.ends[:, station] > start))
        follows = beside & fixed[:, station] & (starts <= start)
        rank = max(rank, 2 * starts[passes].min(initial=start) - 1, 2 * starts[follows].max(initial=-1) + 1)
        ranks[job, station] = rank
        passed |= passes
    is_job = np.arange(shop.jobs)[:, None] == job
    wishes = evolve(alone, starts=np.where(is_job, alone.starts, schedule.starts))
    return evolve(orders_by(shop, schedule, alone.machines, ranks), schedule=wishes)


def _never_closed(shop: Shop) -> set[int]:
    """Return the stations that have a machine without shifts."""
    calendar = shop.calendar
    return {
        station
        for station in range(shop.stations)
        if calendar is None or any(calendar.hours[each].weekly is None for each in shop.machines_of(station))
    }
