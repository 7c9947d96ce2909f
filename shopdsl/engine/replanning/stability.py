"""Weighs what a new plan gains against the dates that it moves, and the punctual jobs that it makes late.

The search knows nothing of these prices. Its best plan is put back in parts, the earlier plan is improved one
job at a time, and the cheaper of the two is taken.
"""

import functools
from typing import Any

import numpy as np

from shopdsl.engine.replanning.job_moves import Timed, other_places, timed_as_given
from shopdsl.engine.replanning.least_change import distance, earlier_of, put_back, repaired_plan, trials_for
from shopdsl.evaluation.scheduler import Scheduler
from shopdsl.model.arrays import Jobs
from shopdsl.model.earlier_plan import ABSENT
from shopdsl.model.machine_orders import Orders
from shopdsl.model.schedule_times import completions
from shopdsl.model.shop_tables import due_dates

# In delays of one job by the time of a mean operation.
_PRICE_OF_A_MOVE = 0.25
_PRICE_OF_BECOMING_LATE = 4.0

_PLACES_OF_A_NEW_JOB = 24
_PLACES_OF_AN_OLD_JOB = 6


class Stabiliser:
    """Chooses the plan to hand out, for a shop with an earlier plan. It is never worse than any `start`."""

    def __init__(self, scheduler: Scheduler, start: Jobs | Orders | None) -> None:
        self._scheduler = scheduler
        self._shop = shop = scheduler.shop
        self._earlier = earlier_of(shop)
        self._due = due_dates(shop)
        self._was_punctual = (self._earlier.completions != ABSENT) & (self._earlier.completions <= self._due)
        self._repaired = repaired_plan(scheduler)
        self.start = self._repaired if start is None else timed_as_given(scheduler, start)
        self._ceiling = None if start is None else self.start.value

    def instead_of(self, best: Jobs | Orders) -> Timed | None:
        """Return the plan to hand out, given the search's `best`, or None if that is it."""
        found = timed_as_given(self._scheduler, best)
        if self._earlier.stability and self._nothing_has_changed and not self._cost(self._repaired)[0]:
            return self._repaired
        chosen = min(self._improved, put_back(self._scheduler, found, self._cost), key=self._cost)
        return None if chosen is found else chosen

    def free_hand(self, best: Jobs | Orders) -> dict[str, Any]:
        """Return the `free_hand` of a result, for the search's `best` that was passed over."""
        schedule = self._scheduler.schedule(best)
        values = self._scheduler.objective.values(self._shop, schedule)
        return {"objectives": values, "moved": distance(self._shop, schedule)[0]}

    @functools.cached_property
    def _nothing_has_changed(self) -> bool:
        """Whether the earlier plan holds as it is, has no room to use, and is as good as it was."""
        shop = self._shop
        earlier = self._earlier
        objective = self._scheduler.objective
        plan = self._repaired
        values = objective.values(shop, plan.schedule)
        return (
            earlier.feasible
            and not distance(shop, plan.schedule)[1]
            and not earlier.has_new_room
            and bool(((earlier.dues == ABSENT) | (earlier.dues == self._due)).all())
            and all(value <= earlier.values.get(name, value) for name, value in values.items())
            and objective.broken_promises(shop, plan.value) <= earlier.broken_promises
        )

    def _cost(self, plan: Timed) -> tuple[Any, ...]:
        """Rank a plan: by whether it is worse than the start, its value with the prices, and its distance."""
        shop = self._shop
        objective = self._scheduler.objective
        first, tie_break = divmod(plan.value, objective.tie_break_factor(shop))
        broken = objective.broken_promises(shop, plan.value)
        apart = distance(shop, plan.schedule)
        newly_late = self._was_punctual & (completions(shop, plan.schedule) > self._due)
        late_weight = shop.weights[newly_late].sum() / max(shop.weights.mean(), 1)
        price = _PRICE_OF_A_MOVE * apart[0] + _PRICE_OF_BECOMING_LATE * late_weight
        too_bad = self._ceiling is not None and plan.value > self._ceiling
        return too_bad, broken, first + round(min(price * self._unit, 1e30)), tie_break, *apart

    @functools.cached_property
    def _unit(self) -> float:
        """What a price of 1 is in ticks of the objective, with the user's stability."""
        shop = self._shop
        objective = self._scheduler.objective
        if objective.is_time:
            weighted = objective.term is not None and objective.term.weighted
            ticks = shop.times[shop.visits].mean() * (shop.weights.mean() if weighted else 1)
        else:  # a count or a user's objective, whose only scale is its own value
            value = objective.in_units(shop, self._repaired.value)
            ticks = max(value, 1) * objective.scale(shop) / shop.jobs
        return min(float(ticks) * self._earlier.stability, 1e30)

    @functools.cached_property
    def _improved(self) -> Timed:
        """The earlier plan with jobs moved one at a time, wherever that is worth its price."""
        plan = min(self._repaired, self.start, key=self._cost)
        trials = trials_for(self._shop)
        tried: set[int] = set()
        while trials > 0 and (jobs := [job for job in self._jobs_to_move(plan) if job not in tried]):
            is_new = self._earlier.completions[jobs[0]] == ABSENT
            count = _PLACES_OF_A_NEW_JOB if is_new else _PLACES_OF_AN_OLD_JOB
            count = min(count, max(trials // len(jobs), _PLACES_OF_AN_OLD_JOB))
            plan = min([plan, *other_places(self._scheduler, plan.schedule, jobs[0], count)], key=self._cost)
            tried.add(jobs[0])
            trials -= count
        return plan

    def _jobs_to_move(self, plan: Timed) -> list[int]:
        """Return the jobs that are new, late or delayed: in that order, and each kind by weight and date."""
        ends = completions(self._shop, plan.schedule)
        new = self._earlier.completions == ABSENT
        late = ends > self._due
        jobs = np.lexsort((ends, self._due, -self._shop.weights, ~late, ~new))
        return list(jobs[(late | (ends > self._earlier.completions))[jobs]].tolist())
