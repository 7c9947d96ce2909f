"""Finds the dates that can be promised for an order, and what each would cost the others."""

import time
from datetime import date

import numpy as np

from shopdsl import api
from shopdsl.answers.records import Harm, Offer, Promise
from shopdsl.answers.trials import (
    check_seconds,
    checked,
    due_of,
    find_job,
    harm_of,
    harmless_until,
    searched_for,
    trade_offs,
    within,
)
from shopdsl.answers.wording import how_long, in_a_row, order_name, when_done
from shopdsl.engine.kernel_loading import scheduler_for
from shopdsl.engine.replanning.job_moves import Timed, other_places
from shopdsl.engine.replanning.least_change import distance, earlier_of, put_back, repaired_plan
from shopdsl.engine.result import Evaluation
from shopdsl.errors import InputError, counted, shown
from shopdsl.evaluation.scheduler import Scheduler
from shopdsl.model.arrays import Ints
from shopdsl.model.bounds.relaxations import alone
from shopdsl.model.earlier_plan import ABSENT
from shopdsl.model.objectives import NATURAL, objectives_for
from shopdsl.model.schedule_times import completions
from shopdsl.model.shop import NEVER_DUE, Shop
from shopdsl.model.shop_tables import due_dates
from shopdsl.model.ticks import in_units, quotient
from shopdsl.write.time_formatting import job_name, moment_text

_PLACES = 60
_SHARE_FOR_PLACES = 0.25  # of the time; the rest is for the searches
_SEARCHES = 5
_MOST_OFFERS = 4


def promise(
    result: Evaluation | api.PathLike,
    job: str | int,
    *,
    shop: Shop | api.PathLike | None = None,
    now: str | date | float | None = None,
    seconds: float = 2.0,
) -> Promise:
    """Return the earliest end for a job that makes no other late or later, and what earlier ones would cost.

    `result` is the plan in force, and `shop` has the new `job` too. Without `shop`, the job is one of the
    result's. The plan has been followed until `now`, which is by default the shop's own.
    """
    seconds = check_seconds(seconds)
    shop = _following(result, shop, now)
    index = find_job(shop, job)
    scheduler = scheduler_for(shop, objectives_for(shop, NATURAL)[0], orders=True)
    at_the_end = repaired_plan(scheduler)
    before = earlier_of(shop).completions
    before = np.where(before == ABSENT, completions(shop, at_the_end.schedule), before)
    limits = harmless_until(shop, before, index)
    places = within(seconds * _SHARE_FOR_PLACES, other_places(scheduler, at_the_end.schedule, index, _PLACES))
    plans = trade_offs(shop, [at_the_end, *places], index, limits)
    if seconds:
        plans.append(_searched(scheduler, plans[0], index, limits, seconds * (1 - _SHARE_FOR_PLACES)))
    plans = _a_choice_of(shop, trade_offs(shop, plans, index, limits), index)
    offers = tuple(_offer(scheduler, plan, index, before) for plan in plans)
    ends = when_done(shop, completions(shop, plans[0].schedule).item(index))
    text = f"{order_name(shop, index)} can be done {ends}"
    if offers[0].on_time is not None:
        text += ", in time" if offers[0].on_time else ", which is after it is due"
    cost = (
        "No plan was found that spares all other orders"
        if offers[0].harmed
        else "No other order becomes late, or later than it is"
    )
    return Promise(
        job=index + 1,
        name=job_name(shop, index + 1),
        due=due_of(shop, index),
        text=f"{text}. {cost}.",
        offers=offers,
    )


def _following(
    result: Evaluation | api.PathLike, shop: Shop | api.PathLike | None, now: str | date | float | None
) -> Shop:
    """Return the shop with the result as its earlier plan, unless it has one and no other `now` is given."""
    if shop is None:
        if not isinstance(result, Evaluation):
            raise InputError(
                f"expected a result, not {shown(result)}; with the path of one, give the shop too"
            )
        shop = result.shop
    elif isinstance(shop, Shop) and shop.earlier and now is None:
        return shop
    if now is None:
        own = shop if isinstance(shop, Shop) and shop.now else getattr(result, "shop", None)
        now = quotient(own.now, own.time_scale) if own else 0  # type: ignore[assignment]
    return api.load_shop(shop, keep=result, now=now)


def _searched(scheduler: Scheduler, plan: Timed, job: int, limits: Ints, seconds: float) -> Timed:
    """Return a plan in which the job ends sooner and no other suffers more, if the other jobs can make way.

    Each search is for a plan without lateness, with the job due halfway to a date that seems out of reach.
    """
    shop = scheduler.shop
    due = np.maximum(limits, completions(shop, plan.schedule))
    too_soon = alone(shop).completions.item(job) - 1
    deadline = time.monotonic() + seconds  # as each search also takes time to prepare
    best = plan
    for _ in range(_SEARCHES):
        end = completions(shop, best.schedule).item(job)
        if end - too_soon <= 1 or time.monotonic() >= deadline:
            break
        due[job] = (too_soon + end) // 2
        found = searched_for(scheduler, best, due, seconds / _SEARCHES, weights=None, firm=None)
        late = completions(shop, found.schedule) > due
        if late.any():
            too_soon = due.item(job)
        if not np.delete(late, job).any():
            best = found
    if completions(shop, best.schedule)[job] >= completions(shop, plan.schedule)[job]:
        return plan

    def cost(each: Timed) -> tuple[int, ...]:
        end = completions(shop, each.schedule).item(job)
        return harm_of(shop, each, limits), end, *distance(shop, each.schedule)

    return put_back(scheduler, best, cost)


def _a_choice_of(shop: Shop, front: list[Timed], job: int) -> list[Timed]:
    """Return a few of the trade-offs: both ends, the first that is in time, and others in between."""
    in_time = [
        at for at, each in enumerate(front) if completions(shop, each.schedule)[job] <= due_dates(shop)[job]
    ]
    last = len(front) - 1
    wanted = dict.fromkeys([0, last, *in_time[:1], last // 3, 2 * last // 3])
    return [front[at] for at in sorted(list(wanted)[:_MOST_OFFERS])]


def _offer(scheduler: Scheduler, plan: Timed, job: int, before: Ints) -> Offer:
    """Describe a plan as an offer for the job. `before` has the ends of the jobs in the plan in force."""
    shop = scheduler.shop
    scale = shop.time_scale
    ends = completions(shop, plan.schedule)
    due = due_dates(shop)
    limits = harmless_until(shop, before, job)
    harmed = sorted(
        np.flatnonzero(ends > limits).tolist(),
        key=lambda each: (before[each] > due[each], limits[each] - ends[each]),
    )
    moved = int(np.delete(ends != before, job).sum())
    costs = in_a_row(
        f"{order_name(shop, each)} {how_long(shop, ends[each] - limits[each])} "
        + ("later still" if before[each] > due[each] else "late")
        for each in harmed
    )
    end = in_units(ends.item(job), scale)
    return Offer(
        end=end,
        end_at=shop.dates.iso(end) if shop.dates.begins else None,
        end_text=moment_text(shop, end, ends_a_day=True),
        on_time=None if due[job] == NEVER_DUE else bool(ends[job] <= due[job]),
        harmed=tuple(
            Harm(
                job=each + 1,
                name=job_name(shop, each + 1),
                late_by=in_units(int(ends[each] - due[each]), scale),
                was_late_by=in_units(int(limits[each] - due[each]), scale),
            )
            for each in harmed
        ),
        moved=moved,
        text=(f"makes {costs}" if harmed else "harms no order")
        + f"; moves {counted(moved, 'other date') if moved else 'no other date'}",
        result=checked(scheduler, plan),
    )
