"""What `why` and `promise` share: reading their arguments, and judging the plans that they try."""

import math
import time
from collections.abc import Iterable, Iterator
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from shopdsl import api
from shopdsl.engine.replanning.job_moves import Timed, timed_as_given
from shopdsl.engine.result import Evaluation
from shopdsl.engine.result_operations import operation_entries
from shopdsl.engine.result_records import Number
from shopdsl.engine.run import Controls, run_plan
from shopdsl.engine.verification import verified_evaluation
from shopdsl.errors import InputError, shown
from shopdsl.evaluation.scheduler import Scheduler
from shopdsl.language.recipe import adjusted
from shopdsl.model.arrays import Ints
from shopdsl.model.schedule import Schedule
from shopdsl.model.schedule_times import completions
from shopdsl.model.sequence import read_job
from shopdsl.model.shop import NEVER_DUE, Shop
from shopdsl.model.shop_tables import due_dates
from shopdsl.model.ticks import in_units, quotient
from shopdsl.read.results import read_solution

Item = TypeVar("Item")

_LEAST_TRIALS = 8


def find_job(shop: Shop, given: str | int) -> int:
    """Return the index of a job, given its name or its number from 1. Text is a name if it can be."""
    by_name = {name: job for job, name in enumerate(shop.job_names or ())}
    return by_name[given] if isinstance(given, str) and given in by_name else read_job(shop, given, by_name)


def check_seconds(seconds: object) -> float:
    if isinstance(seconds, bool) or not isinstance(seconds, Real) or not 0 <= float(seconds) < math.inf:
        raise InputError(f"seconds must be a number, 0 or more, not {shown(seconds)}")
    return float(seconds)


def within(seconds: float, trials: Iterable[Item]) -> Iterator[Item]:
    """Yield the first few trials, and further ones until the time is up."""
    deadline = time.monotonic() + seconds
    for number, trial in enumerate(trials, 1):
        yield trial
        if number >= _LEAST_TRIALS and time.monotonic() >= deadline:
            return


def due_of(shop: Shop, job: int) -> Number | None:
    due = due_dates(shop).item(job)
    return None if due == NEVER_DUE else in_units(due, shop.time_scale)


def harm_of(shop: Shop, plan: Timed, limits: Ints) -> int:
    """Return by how much the jobs end after their `limits`, weighted. Even a job of no weight counts."""
    return int((completions(shop, plan.schedule) - limits).clip(0) @ shop.weights.clip(1))


def harmless_until(shop: Shop, ends: Ints, job: int) -> Ints:
    """Return when each job but this one may end, without becoming late or later than at its present end."""
    return np.where(np.arange(shop.jobs) == job, NEVER_DUE, np.maximum(due_dates(shop), ends))


def trade_offs(shop: Shop, plans: Iterable[Timed], job: int, limits: Ints) -> list[Timed]:
    """Return the plans that no other beats both in harm and in the job's end, from the least harm on."""

    def end(plan: Timed) -> int:
        return completions(shop, plan.schedule).item(job)

    front: list[Timed] = []
    for plan in sorted(plans, key=lambda each: (harm_of(shop, each, limits), end(each), each.value)):
        if not front or end(plan) < end(front[-1]):
            front.append(plan)
    return front


def searched_for(scheduler: Scheduler, plan: Timed, due: Ints, seconds: float, **changes: Any) -> Timed:
    """Search on from a plan for the least tardiness against `due`, with these `changes` to the shop."""
    shop = scheduler.shop
    dates = [None if each == NEVER_DUE else quotient(each, shop.time_scale) for each in due.tolist()]
    keywords: dict[str, Any] = shop.to_dict() | changes | {"due": dates, "overtaking": shop.overtaking}
    trial, start = read_solution(Shop(**keywords), _as_given(shop, plan.schedule))
    recipe = adjusted(api.load_recipe("auto"), {}, {"seconds": seconds})
    found = run_plan(api.plan_for(recipe, trial, "tardiness"), 1, start, 1, Controls())
    if found.stopped_by == "interrupt":
        raise KeyboardInterrupt
    _, solution = read_solution(shop, _as_given(trial, found._schedule))
    return timed_as_given(scheduler, solution)


def _as_given(shop: Shop, schedule: Schedule) -> list[Any]:
    """Return a schedule as a user would give it, which another shop can read whatever its ticks."""
    return operation_entries(shop, schedule) if shop.overtaking else list((schedule.sequence + 1).tolist())


def checked(scheduler: Scheduler, plan: Timed) -> Evaluation:
    """Return a plan as a result, which has passed the checker."""
    objective = scheduler.objective
    return verified_evaluation(scheduler, [objective], plan.solution, objective.lower_bound(scheduler.shop))
