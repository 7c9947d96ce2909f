"""Puts plans side by side. It needs only their results, and no shop."""

import os
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from shopdsl.answers.records import Comparison, PlanFigures, Row
from shopdsl.answers.wording import in_a_row
from shopdsl.engine.replanning.kept_plan import names_or_numbers
from shopdsl.engine.result import Evaluation
from shopdsl.engine.result_records import Number
from shopdsl.errors import InputError, counted
from shopdsl.model.dates import UNITS
from shopdsl.model.shop import Shop
from shopdsl.read.results import stored_plan
from shopdsl.write.time_formatting import length_text, moment_text

ResultLike = Evaluation | Mapping[str, Any] | str | os.PathLike[str]


class _Plan(NamedTuple):
    """What is compared of a result, with its jobs by name and its times as in the first plan."""

    ends: dict[str, Number]
    delays: dict[str, Number]  # of the late jobs
    changeovers: list[Number]
    overtime: Number


def compare(*results: ResultLike, names: Iterable[str] | None = None) -> Comparison:
    """Return two or more plans side by side, each with the orders whose fate differs from the first plan's.

    A plan is a result, its `to_dict()`, or the path of one in JSON. Orders are matched by name.
    """
    if len(results) < 2:
        raise InputError(f"a comparison needs two plans or more, not {len(results)}")
    titles = _default_names(results) if names is None else list(map(str, names))
    if len(titles) != len(results):
        raise InputError(f"names has {counted(len(titles), 'name')} for {len(results)} plans")
    clock = None
    plans = []
    for title, result in zip(titles, results, strict=True):
        with stored_plan(result, title) as stored:
            clock = clock or _clock(stored["instance"])
            plans.append(_plan(stored, clock))
    assert clock is not None
    figures = tuple(_figures(title, plan, plans[0]) for title, plan in zip(titles, plans, strict=True))
    return Comparison(unit=clock.dates.unit, plans=figures, rows=tuple(_rows(clock, figures)))


def _default_names(results: tuple[ResultLike, ...]) -> list[str]:
    """Name files by their stems, or by their paths where those are alike, and other plans by their places."""
    paths = [Path(each) if isinstance(each, str | os.PathLike) else None for each in results]
    stems = [path.stem for path in paths if path]
    return [
        f"plan {number}" if path is None else path.stem if stems.count(path.stem) == 1 else str(path)
        for number, path in enumerate(paths, 1)
    ]


def _clock(instance: Mapping[str, Any]) -> Shop:
    """Return a shop without any work, that has a result's dates and writes times as the result's does."""
    keys = ("begins", "unit", "timezone", "time_format")
    return Shop([[0]], **{key: instance[key] for key in keys if key in instance})


def _plan(stored: Mapping[str, Any], clock: Shop) -> _Plan:
    instance = stored["instance"]
    names = names_or_numbers(instance.get("job_names"), instance["jobs"])
    factor = UNITS[instance["unit"]] / clock.dates.seconds if clock.dates.unit and "unit" in instance else 1
    offset = 0.0
    if clock.dates.begins and "begins" in instance:
        begins = datetime.fromisoformat(instance["begins"])
        offset = clock.dates.elapsed(begins if clock.dates.begins.tzinfo else begins.replace(tzinfo=None))
        offset /= clock.dates.seconds
    ends = {each["job"]: each["end"] for each in (*stored["schedule"], *stored.get("jobs", ()))}
    return _Plan(
        ends={names[job - 1]: _tidy(offset + end * factor) for job, end in ends.items()},
        delays={names[each["job"] - 1]: each["by"] * factor for each in stored.get("late_jobs", ())},
        changeovers=[each["setup"] * factor for each in stored["schedule"] if each.get("setup")],
        overtime=stored.get("overtime", 0) * factor,
    )


def _tidy(number: float) -> Number:
    """Return a number without the noise of sums and of changes of unit."""
    number = round(number, 6)
    return int(number) if number == int(number) else number


def _figures(name: str, plan: _Plan, first: _Plan) -> PlanFigures:
    shared = [job for job in plan.ends if job in first.ends]
    return PlanFigures(
        name=name,
        jobs=len(plan.ends),
        late_jobs=len(plan.delays),
        lateness=_tidy(sum(plan.delays.values())),
        worst_lateness=_tidy(max(plan.delays.values(), default=0)),
        end=max(plan.ends.values(), default=0),
        changeovers=len(plan.changeovers),
        changeover_time=_tidy(sum(plan.changeovers)),
        overtime=_tidy(plan.overtime),
        became_late=tuple(job for job in shared if job in plan.delays and job not in first.delays),
        became_punctual=tuple(job for job in shared if job in first.delays and job not in plan.delays),
        new=tuple(job for job in plan.ends if job not in first.ends),
        gone=tuple(job for job in first.ends if job not in plan.ends),
        moved=tuple(job for job in shared if plan.ends[job] != first.ends[job]),
    )


def _rows(clock: Shop, plans: tuple[PlanFigures, ...]) -> Iterator[Row]:
    def hours(value: Number) -> str:
        return length_text(clock, value, in_days=False)

    yield Row("orders", tuple(f"{each.jobs:,}" for each in plans))
    yield Row("late orders", tuple(f"{each.late_jobs:,}" for each in plans))
    yield Row("lateness in all", tuple(length_text(clock, each.lateness) for each in plans))
    yield Row("worst lateness", tuple(length_text(clock, each.worst_lateness) for each in plans))
    yield Row("last order ends", tuple(moment_text(clock, each.end, ends_a_day=True) for each in plans))
    yield Row("changeovers", tuple(f"{each.changeovers:,}" for each in plans))
    yield Row("changeover time", tuple(hours(each.changeover_time) for each in plans))
    yield Row("overtime", tuple(hours(each.overtime) for each in plans))
    yield Row("moved dates", ("", *(f"{len(each.moved):,}" for each in plans[1:])))
    for key in ("became_late", "became_punctual", "new", "gone"):
        if key.startswith("became") or any(getattr(each, key) for each in plans):
            yield Row(
                key.replace("_", " "), ("", *(in_a_row(getattr(each, key)) or "none" for each in plans[1:]))
            )
