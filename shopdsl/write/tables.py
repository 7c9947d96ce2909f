"""Turns a result into tables of operations, jobs or front members, and into CSV."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopdsl.engine.result import Evaluation, Result
from shopdsl.model.arrays import Ints
from shopdsl.model.loads import load_numbers
from shopdsl.model.plant_sequences import jobs_of_plants
from shopdsl.model.rules.resources import Holding
from shopdsl.model.schedule_times import (
    completions,
    first_starts,
    load_members,
    overtime_worked,
    planned_setups,
    set_up_from,
    setup_lengths,
)
from shopdsl.model.sequence import spelled
from shopdsl.model.shop import NEVER_DUE, Shop
from shopdsl.model.shop_tables import due_dates
from shopdsl.model.ticks import in_units
from shopdsl.write.files import csv_lines
from shopdsl.write.time_formatting import (
    job_name,
    length_text,
    machine_name,
    moment_text,
    time_text,
)


class Time(NamedTuple):
    """A table cell with a time in the shop's unit, which is never shown as a date."""

    value: float


class Length(NamedTuple):
    """A table cell with a duration, shown in days, hours and minutes if the shop has dates.

    A machine's time is not `in_days`, which could be read as working days.
    """

    value: float
    in_days: bool = True


class Moment(NamedTuple):
    """A table cell with a point in time, shown as a date if the shop has dates.

    If it `ends` something, midnight is shown as 24:00 of the day before.
    """

    value: float
    ends: bool = False
    is_a_deadline: bool = False


Cell = str | float | Time | Length | Moment | None
Row = list[Cell]
Column = dict[tuple[int, int], Cell]  # by job and station, from 0, for the operations that have a cell


def operation_rows(result: Evaluation) -> Iterator[Row]:
    """Yield a header, and then a row for each operation of the schedule."""
    shop = result.shop
    times = ["start", "end", *(["setup"] if shop.setups else [])]
    if shop.flow == "blocking" or shop.holds_machine.any():
        times.append("blocked")
    dates = ["start_at", "end_at"] if shop.dates.begins else []
    columns = _planned_setup_columns(result) | rule_columns(result, Time)
    if (plants := result._schedule.plants) is not None:
        columns["plant"] = {
            (job, station): int(plant) + 1 for (job, station), plant in np.ndenumerate(plants)
        }
    columns |= step_columns(shop, ("job", "station", "machine", *times, *dates, *columns))
    keys = ("job", "station", "machine", *times, *dates, *columns)
    data = data_besides(shop, keys)
    yield [*keys, *data]
    setups = setup_lengths(shop, result._schedule).tolist()
    for operation in result.operations():
        each = operation._replace(
            setup=in_units(setups[operation.job - 1][operation.station - 1], shop.time_scale)
        )
        yield [
            shop.job_names[each.job - 1] if shop.job_names else each.job,
            shop.station_names[each.station - 1] if shop.station_names else each.station,
            machine_name(shop, each.station, each.machine),
            *(Time(getattr(each, key)) for key in times),
            *((Moment(each.start), Moment(each.end)) if dates else ()),
            *(cells.get((each.job - 1, each.station - 1)) for cells in columns.values()),
            *(texts[each.job - 1] for texts in data.values()),
        ]


def time_column(shop: Shop, ticks: Ints, where: NDArray[np.bool_], cell: Callable[[float], Cell]) -> Column:
    """Return the cells of a table of times, for the operations `where` it applies."""
    rows = np.c_[np.argwhere(where), ticks[where]].tolist()
    return {(job, station): cell(in_units(time, shop.time_scale)) for job, station, time in rows}


def _planned_setup_columns(result: Evaluation) -> dict[str, Column]:
    """Return when each set-up that needs a resource starts, and with dates also on which."""
    shop = result.shop
    if not (shop.setups and shop.resources and any(need.during != "work" for need in shop.resources.needs)):
        return {}
    starts, planned = set_up_from(shop, result._schedule), planned_setups(shop, result._schedule)
    columns = {"setup_start": time_column(shop, starts, planned, Time)}
    if shop.dates.begins:
        columns["setup_start_at"] = time_column(shop, starts, planned, Moment)
    return columns


def rule_columns(result: Evaluation, length: Callable[[float], Cell] = Length) -> dict[str, Column]:
    """Return those of the columns "load", "uses" and "overtime" whose rule the shop has."""
    shop = result.shop
    schedule = result._schedule
    columns: dict[str, Column] = {}
    if shop.batches:
        numbers = (load_numbers(shop, schedule) + 1).tolist()
        in_loads = np.argwhere(shop.visits & shop.batched).tolist()
        columns["load"] = {(job, station): numbers[job][station] for job, station in in_loads}
    if "resources" in shop.constraints:
        columns["uses"] = _uses(result)
    if "overtime" in shop.constraints:
        worked = overtime_worked(shop, schedule)
        columns["overtime"] = time_column(shop, worked, worked > 0, length)
    return columns


def _uses(result: Evaluation) -> Column:
    """Return what each operation holds, as in "Crew x 2, Setter (set-up)". A load's jobs share theirs."""
    resources = result.shop.resources
    assert resources is not None
    members = load_members(result.shop, result._schedule)
    texts: dict[tuple[int, int], list[str]] = {}
    for resource, holdings in resources.holdings_by_resource(result.shop, result._schedule).items():
        for held in holdings:
            text = resources.names[resource]
            if held.amount != resources.scale:
                text += f" x {resources.amount_text(held.amount)}"
            if purpose(result, held) == "set-up":
                text += " (set-up)"
            for job in members.get((held.job, held.station), [held.job]):
                texts.setdefault((job, held.station), []).append(text)
    return {operation: ", ".join(own) for operation, own in texts.items()}


def purpose(result: Evaluation, held: Holding) -> str:
    work_starts = result._schedule.starts[held.job, held.station]
    if held.end <= work_starts:
        return "set-up"
    return "set-up and work" if held.start < work_starts else "work"


def job_rows(result: Evaluation) -> Iterator[Row]:
    """Yield a header, and then a row for each job, in the order of `jobs_by_start`."""
    shop = result.shop
    schedule = result._schedule
    late = result.late_jobs
    scale = result.shop.time_scale
    starts, ends = first_starts(shop, schedule).tolist(), completions(shop, schedule).tolist()
    columns: dict[str, Row] = {"job": [job_name(shop, job + 1) for job in range(shop.jobs)]}
    if schedule.plants is not None:
        columns["plant"] = (schedule.plants[:, 0] + 1).tolist()
    if shop.family_names and shop.setups:
        columns["family"] = [shop.family_names[each] for each in shop.setups.families]
    columns["start"] = [Moment(in_units(each, scale)) for each in starts]
    columns["end"] = [Moment(in_units(each, scale), True) for each in ends]
    if shop.due is not None:
        columns["due"] = due_cells(shop)
        columns["late by"] = [Length(late[job + 1]) if job + 1 in late else None for job in range(shop.jobs)]
    if shop.promises:
        firm = {job: "broken" if job + 1 in late else "kept" for job in shop.promises.jobs.tolist()}
        columns["promise"] = [firm.get(job) for job in range(shop.jobs)]
    if changes := result.changes:
        before: dict[int, Cell] = {
            each.job: Moment(each.was, True) for each in changes.moved
        } | dict.fromkeys(changes.new, "new")
        columns["end was"] = [before.get(job + 1) for job in range(shop.jobs)]
    shown = list(columns.values())
    columns |= {
        title: list(texts)
        for title, texts in data_besides(shop, tuple(columns)).items()
        if list(texts) not in shown
    }
    yield ["position", *columns]
    for jobs in jobs_by_start(result):
        for position, job in enumerate(jobs, 1):
            yield [position, *(cells[job] for cells in columns.values())]


def jobs_by_start(result: Evaluation) -> list[list[int]]:
    """Return each plant's jobs, from 0, in the order of their starts, which need not be the sequence's."""
    starts = first_starts(result.shop, result._schedule).tolist()
    plants = jobs_of_plants(result.shop, result._schedule)
    return [sorted(jobs.tolist(), key=starts.__getitem__) for jobs in plants]


def due_cells(shop: Shop) -> Row:
    """Return each job's due date, or None if it has none."""
    dues = due_dates(shop).tolist()
    return [
        None if each == NEVER_DUE else Moment(in_units(each, shop.time_scale), True, True) for each in dues
    ]


def data_besides(shop: Shop, titles: tuple[str, ...]) -> dict[str, tuple[str, ...]]:
    """Return the user's extra job columns. One whose title is among `titles` is marked "(given)"."""
    return {f"{title} (given)" if title in titles else title: texts for title, texts in shop.job_data.items()}


def step_columns(shop: Shop, titles: tuple[str, ...]) -> dict[str, Column]:
    """Return the user's texts for each operation, such as its number. Titles are marked as for the jobs."""
    jobs = {job_name(shop, job + 1): job for job in range(shop.jobs)}
    stations = {
        name: at for at, name in enumerate(shop.station_names or map(str, range(1, shop.stations + 1)))
    }
    return {
        f"{title} (given)" if title in titles else title: {
            (jobs[job], stations[station]): text
            for (job, station), text in texts.items()
            if job in jobs and station in stations
        }
        for title, texts in shop.file_notes.operation_data.items()
    }


def front_rows(result: Result) -> Iterator[Row]:
    yield ["member", *result.objectives, "sequence"]
    for number, member in enumerate(result.front, 1):
        values = (
            Time(value) if name in result._time_objectives else value
            for name, value in member.objectives.items()
        )
        yield [number, *values, spelled(result.shop, member.sequence)]


def as_text(shop: Shop, row: Sequence[Cell]) -> list[str]:
    return [_text(shop, cell) for cell in row]


def _text(shop: Shop, cell: Cell) -> str:
    if isinstance(cell, Moment):
        return moment_text(shop, cell.value, cell.ends)
    if isinstance(cell, Length):
        return length_text(shop, cell.value, cell.in_days)
    if isinstance(cell, Time):
        return time_text(shop, cell.value)
    return "" if cell is None else str(cell)


def csv_text(result: Evaluation) -> str:
    shop = result.shop
    rows = front_rows(result) if isinstance(result, Result) and result.front else operation_rows(result)
    dated = (
        [shop.dates.iso(cell.value) if isinstance(cell, Moment) else cell for cell in row] for row in rows
    )
    text = "".join(csv_lines(as_text(shop, row) for row in dated))
    # Excel takes a file without a byte order mark for a legacy code page.
    return text if text.isascii() else "\ufeff" + text
