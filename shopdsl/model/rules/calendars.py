"""When machines are closed: downtime, holidays, and the hours outside their shifts."""

import functools
from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import NDArray

from shopdsl.errors import InputError, located, shown
from shopdsl.model.arrays import Ints, locked
from shopdsl.model.base_shop import BaseShop
from shopdsl.model.dates import WEEK, Dates
from shopdsl.model.input_lists import is_list, sized, tables_of
from shopdsl.model.loads import load_times
from shopdsl.model.rule_context import Frame
from shopdsl.model.rules.base import (
    ABSENT,
    FOREVER,
    LATER_FIELD,
    Allowance,
    Pending,
    Rule,
    Switch,
    words_where,
)
from shopdsl.model.rules.shifts import Spans, closed_days, joined, weekly_hours
from shopdsl.model.schedule import Schedule
from shopdsl.model.ticks import Exact, quotient, ticks
from shopdsl.model.violation import Violation, machine_queues, violation

MAX_OPENINGS = 20_000_000
SPARE_WEEKS = 4


@frozen
class Hours:
    """One machine's working hours: its weekly shifts, and the one-off spans in which it is closed or open.

    `weekly` is in seconds from Monday 00:00, or None without shifts. The others are in ticks from time 0.
    """

    weekly: Spans | None
    closed: Spans
    overtime: Spans = field(default=(), metadata=LATER_FIELD)  # it is open then, whatever the other two say


class Openings(NamedTuple):
    """The spans in which a machine is open, in order. The last one never closes."""

    opens: Ints
    closes: Ints
    before: Ints  # the open time before each span

    def open_before(self, times: Any) -> Ints:
        """Return for how long the machine has been open in all, by each of these times."""
        span = np.maximum(np.searchsorted(self.opens, times, side="right") - 1, 0)
        return self.before[span] + np.maximum(np.minimum(times, self.closes[span]) - self.opens[span], 0)

    def after(self, times: Ints, work: Ints) -> Ints:
        """Return when the machine has been open for `work` ticks since each of these times."""
        worked = self.open_before(times) + work
        span = np.maximum(np.searchsorted(self.before, worked) - 1, 0)
        return np.where(work > 0, self.opens[span] + worked - self.before[span], times)


ALWAYS_OPEN = Openings(*locked(np.array([[0], [FOREVER], [0]])))


@frozen(eq=False)
class Calendar(Rule):
    """The rule that machines work only while they are open, by their shifts, downtime and overtime.

    `hours` has an entry for each machine of the shop. `pauses` says for each station whether an operation may
    stop while its machine is closed and go on afterwards.
    """

    KEYS = ("closed", "pauses", "shifts", "holidays", "open")
    SWITCHES: ClassVar = {
        "closed": Switch("Machines have downtime.", 35),
        "shifts": Switch("The shop closes at night, over lunch, at weekends and for a holiday.", 35),
        "unbroken": Switch("Work may not pause for closed time.", 35),
        "overtime": Switch("There are shifts, and some stations work late or on a Saturday.", 0),
    }

    hours: tuple[Hours, ...]
    pauses: NDArray[np.bool_] = field(converter=locked)
    dates: Dates | None  # if there are shifts
    _scale: int = field(repr=False)
    _expanded: dict[tuple[Hours, int], Openings] = field(factory=dict, repr=False, eq=False)

    @classmethod
    def read(
        cls,
        frame: Frame,
        closed: Any = None,
        pauses: Any = True,
        shifts: Any = None,
        holidays: Any = None,
        open: Any = None,
    ) -> Pending["Calendar"]:
        flags = (
            sized("pauses", pauses, frame.stations, "station")
            if is_list(pauses)
            else [pauses] * frame.stations
        )
        for flag in (each for each in flags if not isinstance(each, bool | np.bool_)):
            raise InputError(f"pauses must be true or false, or a list of those, not {shown(flag)}")
        dates, weekly = frame.dates, weekly_hours(shifts, frame)
        downtime = list(_spells("closed", closed, frame))
        overtime = list(_spells("open", open, frame))
        days = [
            (machines, quotient(start, dates.seconds), quotient(end, dates.seconds))
            for machines, start, end in closed_days(holidays, frame)
        ]
        if overtime and shifts is None and holidays is None:
            raise InputError("open would be ignored, as the shop is always open; give shifts too")
        if closed is None and shifts is None and holidays is None:
            return ABSENT
        edges = [edge for spans in weekly for span in spans or () for edge in span]
        with located("shifts"):
            grain = [dates.grain(edges)] if edges else []

        def in_ticks(scale: int) -> Calendar:
            by_machine = (_by_machine(each, len(weekly), scale) for each in (downtime, days, overtime))
            hours = tuple(
                Hours(own, joined(down + off), without(joined(extra), joined(down)))
                for own, down, off, extra in zip(weekly, *by_machine, strict=True)
            )
            return cls(hours, np.array(flags, bool), dates if edges else None, scale)

        return Pending([each for _, *ends in downtime + days + overtime for each in ends] + grain, in_ticks)

    @property
    def words(self) -> tuple[str, ...]:
        closed = any(each.closed for each in self.hours)
        overtime = any(each.overtime and (each.weekly or each.closed) for each in self.hours)
        return words_where({"shifts": self.dates, "closed time": closed, "overtime": overtime})

    @property
    def week(self) -> int:
        """Return the length of a week in ticks of time, or 0 if the shop has no shifts."""
        return self._ticks(WEEK) if self.dates else 0

    @functools.cached_property
    def last_date(self) -> int:
        """The end of the last holiday, downtime or overtime."""
        return max((end for each in self.hours for _, end in each.closed + each.overtime), default=0)

    def allowance(self, shop: BaseShop) -> Allowance:
        open_seconds = (sum(end - start for start, end in each.weekly or [(0, WEEK)]) for each in self.hours)
        return Allowance(
            last_date=self.last_date,
            waiting=SPARE_WEEKS * self.week,
            open_share=min(open_seconds) / WEEK,
            week=self.week,
            unbroken=not self.pauses.all(),
        )

    def longest_opening(self, machine: int) -> int:
        """Return the longest unbroken time in a machine's shifts and overtime, or FOREVER without shifts."""
        hours = self.hours[machine]
        if hours.weekly is None:
            return FOREVER
        over_the_weekend = joined(
            [*hours.weekly, *((start + WEEK, end + WEEK) for start, end in hours.weekly)]
        )
        longest = self._ticks(max(end - start for start, end in over_the_weekend))
        if hours.overtime:
            opens, closes, _ = self.openings(machine, hours.overtime[-1][1] + self.week)
            longest = max(longest, int((closes - opens)[:-1].max()))
        return longest

    def normal_hours(self, machine: int, reach: int) -> Openings:
        """Return a machine's `openings` without its overtime."""
        return self._openings(evolve(self.hours[machine], overtime=()), reach)

    def openings(self, machine: int, reach: int) -> Openings:
        """Return the spans in which a machine is open, with weekly shifts repeated until the time `reach`.

        The result is cached, and shared by machines with the same hours.
        """
        return self._openings(self.hours[machine], reach)

    def _openings(self, hours: Hours, reach: int) -> Openings:
        if (hours, reach) not in self._expanded:
            self._expanded[hours, reach] = self._expand(hours, reach)
        return self._expanded[hours, reach]

    def _expand(self, hours: Hours, reach: int) -> Openings:
        closed = np.array(hours.closed, np.int64).reshape(-1, 2)
        if hours.weekly and self.dates:
            edges = np.array([0, *(edge for span in hours.weekly for edge in span), WEEK])
            nights = self.dates.weekly_ticks(edges, reach // self.week + 2, self._scale)
            closed = np.r_[closed, nights.reshape(-1, 2)]
        spans = _gaps(closed)
        if hours.overtime:
            spans = _gaps(_gaps(np.r_[spans, hours.overtime]))
        opens, closes = spans.T.copy()
        return Openings(locked(opens), locked(closes), locked(np.r_[0, (closes - opens)[:-1].cumsum()]))

    def _ticks(self, seconds: int) -> int:
        return seconds * self._scale // (self.dates.seconds if self.dates else 1)

    def refuse_impossible(self, shop: BaseShop) -> None:
        if self.dates:
            openings = sum(len(each.weekly or ()) for each in set(self.hours)) * (shop.reach // self.week)
            refuse_too_many_weeks(shop, self.week, openings > MAX_OPENINGS)
        for station in np.flatnonzero(~self.pauses).tolist():
            longest = np.array([self.longest_opening(each) for each in shop.machines_of(station)])
            times = shop.times_at(station)
            fits = ((times >= 0) & (times <= longest)).any(axis=1)
            for job in np.flatnonzero(shop.visits[:, station] & ~fits):
                raise too_long_to_fit(shop, shop.job_label(job), shop.times[job, station], station)

    def violations(self, shop: BaseShop, schedule: Schedule) -> Iterator[Violation]:
        times = load_times(shop, schedule)
        for station, machine, jobs in machine_queues(schedule):
            hours = openings_of(shop, station, machine)
            has_shifts = self.hours[shop.machines_of(station)[machine]].weekly is not None
            key = "shifts" if has_shifts else "closed"
            starts, ends = schedule.starts[jobs, station], schedule.ends[jobs, station]
            work = times[jobs, station]
            span = np.searchsorted(hours.opens, starts, side="right") - 1
            starts_closed = (span < 0) | (starts + (work > 0) > hours.closes[span])
            worked = hours.open_before(ends) - hours.open_before(starts)
            ends_closed = hours.open_before(ends) == hours.open_before(ends - 1)
            paused = (ends - starts > worked) & ~self.pauses[station]
            for rule, at_fault, what in (
                (key, starts_closed, "starts while its machine is closed"),
                ("times", worked != work, "does not get its processing time while its machine is open"),
                ("pauses", paused, "pauses where it may not"),
                (key, np.where(work > 0, ends_closed, ends != starts), "ends later than its work"),
                (key, has_shifts & (ends > shop.reach), "runs past the end of the calendar"),
            ):
                yield from (violation(shop, rule, job, station, what) for job in jobs[at_fault])


def openings_of(shop: BaseShop, station: int, machine: int) -> Openings:
    """Return the spans in which a machine is open, whether or not the shop has a calendar."""
    calendar = shop.rule(Calendar)
    return calendar.openings(shop.machines_of(station)[machine], shop.reach) if calendar else ALWAYS_OPEN


def all_openings(shop: BaseShop) -> list[Openings]:
    """Return the `openings_of` each machine, station by station."""
    counts = enumerate(shop.machines.tolist())
    return [openings_of(shop, station, machine) for station, count in counts for machine in range(count)]


def open_time_before(shop: BaseShop, stations: Ints, machines: Ints, times: Ints) -> Ints:
    """Return for each station, machine and time, for how long that machine has been open by then."""
    lengths = np.zeros_like(times)
    for station, machine in np.unique(np.c_[stations, machines], axis=0).tolist():
        own = (stations == station) & (machines == machine)
        lengths[own] = openings_of(shop, station, machine).open_before(times[own])
    return lengths


def refuse_too_many_weeks(shop: BaseShop, week: int, too_many_shifts: bool) -> None:
    """Raise InputError if weekly hours cannot be written out for as long as a plan might last."""
    if too_many_shifts or shop.horizon * shop.dates.seconds > shop.dates.seconds_left * shop.time_scale:
        raise InputError(
            f"the plan could last {shop.horizon // week:,} weeks, "
            "which is past the limit for shifts; is the unit right?"
        )


def too_long_to_fit(shop: BaseShop, what: str, length: int, station: int) -> InputError:
    """Return the error for work that may not pause and is longer than any opening of its station."""
    return InputError(
        f"{what} takes {shop.time_text(length)}, longer than any opening of {shop.station_label(station)}, "
        "whose work may not pause"
    )


def has_room(
    shop: BaseShop, station: int, machine: int, starts: Ints, ends: Ints, work: Ints
) -> NDArray[np.bool_]:
    """Return for each span from `starts` to `ends` whether the machine is open long enough to do its `work`.

    If the station's work may not pause, that open time must be in one piece.
    """
    calendar = shop.rule(Calendar)
    if calendar is None:
        return ends - starts >= work
    hours = openings_of(shop, station, machine)
    if calendar.pauses[station]:
        return hours.open_before(ends) - hours.open_before(starts) >= work
    fits = work == 0
    for at in np.flatnonzero(work):
        spans = slice(np.searchsorted(hours.closes, starts[at]), np.searchsorted(hours.opens, ends[at]))
        pieces = np.minimum(hours.closes[spans], ends[at]) - np.maximum(hours.opens[spans], starts[at])
        fits[at] = (pieces >= work[at]).any()
    return fits


def _spells(key: str, given: Any, frame: Frame) -> Iterator[tuple[range, Exact, Exact]]:
    """Yield the machines, start and end of each entry of `closed` or `open`, or raise InputError."""
    for place, entry in tables_of(key, given, ("station", "start", "end"), ("machine",)):
        with located(place):
            machines = frame.machines_of(frame.station(entry["station"]), entry.get("machine"))
            start, end = frame.dates.moment(entry["start"]), frame.dates.moment(entry["end"], day_ends=True)
            if end < start:
                raise InputError(f"it ends at {entry['end']}, before it starts at {entry['start']}")
        yield machines, start, end


def _by_machine(
    spells: list[tuple[range, Exact, Exact]], count: int, scale: int
) -> list[list[tuple[int, int]]]:
    """Return for each of the shop's `count` machines the start and end of its spells, in ticks."""
    spans: list[list[tuple[int, int]]] = [[] for _ in range(count)]
    for machines, *ends in spells:
        start, end = ticks(ends, scale).tolist()
        for machine in machines:
            spans[machine].append((start, end))
    return spans


def _gaps(spans: Ints) -> Ints:
    """Return the spans from time 0 until FOREVER that none of these covers, as rows of a start and an end."""
    spans = spans[spans[:, 0] < spans[:, 1]]
    spans = spans[np.argsort(spans[:, 0], kind="stable")]
    gaps = np.c_[np.r_[0, np.maximum.accumulate(spans[:, 1])], np.r_[spans[:, 0], FOREVER]]
    return gaps[gaps[:, 0] < gaps[:, 1]]


def without(spans: Spans, others: Spans) -> Spans:
    """Return the parts of the spans that none of the `others` covers."""
    covered, taken = (np.array(each, np.int64).reshape(-1, 2) for each in (spans, others))
    return tuple(map(tuple, _gaps(np.r_[_gaps(covered), taken]).tolist())) if spans else ()
