"""Says why an order ends when it does, and what would help."""

import itertools
from collections import defaultdict
from collections.abc import Iterator

from shopdsl.answers.records import Cause, Explanation, Step
from shopdsl.answers.remedies import Trials
from shopdsl.answers.timeline import Stretch, Timeline
from shopdsl.answers.trials import check_seconds, due_of, find_job
from shopdsl.answers.wording import how_long, order_name, order_names, when_done
from shopdsl.engine.result import Evaluation
from shopdsl.errors import InputError, shown
from shopdsl.model.schedule import Schedule
from shopdsl.model.schedule_times import completions
from shopdsl.model.shop import Shop
from shopdsl.model.shop_tables import due_dates
from shopdsl.model.ticks import in_units
from shopdsl.write.time_formatting import job_name, lane_name, moment_text, station_name

# By cause: the words for a step of the chain, and for the total.
_WORDS = {
    "work": ("is worked on at {machine}", "its own work"),
    "transfer": ("rests or travels after {machine}", "resting and transport"),
    "material": ("waits for its material", "waiting for material"),
    "predecessor": (
        "waits for {orders}, which must come first",
        "waiting for {orders}, which must come first",
    ),
    "queue": ("waits for {machine}, behind {orders}", "the queue at {machine}, behind {orders}"),
    "changeover": ("waits while {machine} is changed over", "changeovers at {machine}"),
    "closed": ("waits for the working hours of {machine}", "closed time"),
    "not_yet_open": ("waits until {station} first opens", "the time before {station} first opens"),
    "resource": ("waits at {machine} for {resource}{users}", "waiting for {resource}{users}"),
    "load": ("waits at {machine} for {orders}, to share a load", "waiting for a load to fill, with {orders}"),
    "past": ("had not begun at {machine} when this plan was made", "time that had passed before this plan"),
    "fixed": ("waits for its fixed start at {machine}", "waiting for a fixed start"),
    "held_back": ("is held back before {machine}, {reason}", "being held back, {reason}"),
}
_BY_STATION = ("queue", "changeover")
# Causes that a planner can act on have rank 0 and lead, however long the nights are.
_RANKS = {"closed": 1, "work": 1, "transfer": 1, "past": 2, "not_yet_open": 2}


def why(result: Evaluation, job: str | int, *, seconds: float = 2.0) -> Explanation:
    """Return why a job ends when it does: its steps, the time that each cause takes, and what would help.

    `job` is a name, or a number from 1. Each remedy has been tried, and comes with its plan. `seconds` limits
    the time for trying the job at other places, and for mending those plans for the other jobs.
    """
    if not isinstance(result, Evaluation):
        raise InputError(f"expected a result, not {shown(result)}; evaluate(shop, path) makes one of a file")
    shop = result.shop
    schedule = result._schedule
    index = find_job(shop, job)
    stretches = list(Timeline(shop, schedule, index).stretches())
    causes = _causes(shop, schedule, index, stretches)
    remedies, in_vain = Trials(result, index, check_seconds(seconds)).run(stretches)
    end = completions(shop, schedule).item(index)
    delay = end - due_dates(shop).item(index)
    text = f"{order_name(shop, index)} ends {when_done(shop, end)}"
    if (due := due_of(shop, index)) is not None:
        side = "after" if delay > 0 else "before"
        text += f", {how_long(shop, abs(delay))} {side} it is due" if delay else ", just when it is due"
    return Explanation(
        job=index + 1,
        name=job_name(shop, index + 1),
        start=0,
        end=in_units(end, shop.time_scale),
        due=due,
        late_by=in_units(max(delay, 0), shop.time_scale),
        text=text + ".",
        steps=tuple(_steps(shop, schedule, index, stretches)),
        causes=tuple(sorted(causes, key=lambda each: (_RANKS.get(each.cause, 0), -each.time))),
        remedies=tuple(remedies),
        no_help=tuple(in_vain),
    )


def _steps(shop: Shop, schedule: Schedule, job: int, stretches: list[Stretch]) -> Iterator[Step]:
    """Join the stretches that follow each other with one cause. A queue includes the others' changeovers."""

    def key(each: Stretch) -> tuple[str, int, str]:
        return (
            "queue" if each.cause == "changeover" and each.jobs else each.cause,
            each.station,
            each.resource,
        )

    for (cause, station, _), group in itertools.groupby(stretches, key):
        parts = list(group)
        start = parts[0].start
        end = parts[-1].end
        text = _worded(_WORDS[cause][0], shop, schedule, job, parts)
        if changeovers := _length([each for each in parts if each.cause != cause]):
            text += f" (with {how_long(shop, changeovers)} of changeovers)"
        yield Step(
            cause=cause,
            start=in_units(start, shop.time_scale),
            end=in_units(end, shop.time_scale),
            time=in_units(end - start, shop.time_scale),
            station=station + 1,
            machine=schedule.machines.item(job, station) + 1,
            jobs=tuple(dict.fromkeys(other + 1 for each in parts for other in each.jobs)),
            text=text,
            start_text=moment_text(shop, start / shop.time_scale),
            time_text=how_long(shop, end - start),
        )


def _causes(shop: Shop, schedule: Schedule, job: int, stretches: list[Stretch]) -> Iterator[Cause]:
    groups = defaultdict(list)
    for each in stretches:
        groups[each.cause, each.station if each.cause in _BY_STATION else None, each.resource].append(each)
    for (cause, *_), parts in groups.items():
        yield Cause(
            cause=cause,
            time=in_units(_length(parts), shop.time_scale),
            time_text=how_long(shop, _length(parts)),
            text=_worded(_WORDS[cause][1], shop, schedule, job, parts),
        )


def _length(stretches: list[Stretch]) -> int:
    return sum(each.end - each.start for each in stretches)


def _worded(words: str, shop: Shop, schedule: Schedule, job: int, parts: list[Stretch]) -> str:
    """Fill in the words for some stretches with one cause."""
    at = job, parts[0].station
    plant = 0 if schedule.plants is None else schedule.plants.item(at)
    orders = order_names(shop, (other for each in parts for other in each.jobs))
    return words.format(
        machine=lane_name(shop, at[1] + 1, schedule.machines.item(at) + 1, plant + 1),
        station=station_name(shop, at[1] + 1),
        orders=orders,
        resource=parts[0].resource,
        users=f", busy with {orders}" if orders else "",
        reason=_reason_to_hold_back(shop),
    )


def _reason_to_hold_back(shop: Shop) -> str:
    """Return why an operation might start later than it could by itself, by the rules that the shop has."""
    reasons = {
        "no-wait flow": "as it may not wait between stations",
        "limited waits": "lest it wait too long at a later station",
        "no-idle stations": "so that the station works without a gap",
        "transfer lots": "so that it does not run out of lots",
    }
    return " or ".join(words for rule, words in reasons.items() if rule in shop.constraints) or "as planned"
