"""The CP-SAT variables of a shop's operations, with all constraints but those on each machine's order."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from shopdsl.core.interruptible_chunks import CutShort
from shopdsl.methods.cp.opening_hours import stretches
from shopdsl.model.arrays import Ints
from shopdsl.model.base_shop import UNLIMITED
from shopdsl.model.bounds.relaxations import alone
from shopdsl.model.rules.base import FOREVER
from shopdsl.model.rules.calendars import openings_of
from shopdsl.model.rules.fixed import FREE
from shopdsl.model.rules.precedences import Precedences
from shopdsl.model.shop import Shop


class Operation(NamedTuple):
    """The CP-SAT variables of one job's operation at one station."""

    start: Any
    end: Any
    length: Any  # from the start to the end, with any pauses
    leaves: Any  # when the job leaves its machine
    frees: Any  # when all of the load that it leads have left; the same, where there are no loads
    stay: Any  # from the start until it frees the machine
    on: dict[int, Any]  # a literal for each machine that could do it
    takes: dict[int, Any]  # the same, but false if the job only joins another's load


class Setup(NamedTuple):
    """The CP-SAT variables of a set-up that needs a resource. If there is none, it starts with the work."""

    start: Any
    length: Any
    end: Any
    needed: Any


class Operations:
    """A CP-SAT model with all of a shop's operations, kept to their routes, waits, hours and precedences.

    No job is complete after its entry of `deadlines`. The stations in `pooled` have identical machines that
    are modelled as one resource, for which machine 0 stands.
    """

    def __init__(self, shop: Shop, deadlines: Ints, pooled: set[int], stopped: Callable[[], bool]) -> None:
        self.model: Any = cp_model.CpModel()
        self.shop = shop
        self.pooled = pooled
        self._stopped = stopped
        self.earliest = alone(shop).arrivals
        self.latest = deadlines[:, None] - alone(shop).exits
        self.last = int(deadlines.max())
        self.of: dict[tuple[int, int], Operation] = {}
        self.joins: dict[tuple[int, int], dict[int, Any]] = {}  # by leader and station, a literal by job
        self.setups: dict[tuple[int, int], Setup] = {}  # by job and station
        self._waiting: dict[int, list[Any]] = {}  # by station, the intervals that jobs spend in its buffer
        self.completions = [self._add_job(job) for job in range(shop.jobs)]
        for station, intervals in self._waiting.items():
            self.model.add_cumulative(intervals, [1] * len(intervals), int(shop.room[station]))
        if shop.precedences:
            self._add_precedences(shop.precedences)

    def at(self, station: int) -> dict[int, Operation]:
        """Return the operations at a station, by job."""
        return {job: self.of[job, station] for job in np.flatnonzero(self.shop.visits[:, station]).tolist()}

    def both(self, one: Any, other: Any) -> Any:
        """Return a literal that is true just if these two are."""
        literal = self.model.new_bool_var("")
        self.model.add_bool_and(one, other).only_enforce_if(literal)
        self.model.add_bool_or(~one, ~other, literal)
        return literal

    def _add_precedences(self, precedences: Precedences) -> None:
        for first, then in precedences.pairs.tolist():
            opening = self.of[then, int(self.shop.visits[then].argmax())]
            self.model.add(opening.start >= self.completions[first])
        for first, then, station in precedences.at_stations.tolist():
            self.model.add(self.of[then, station].start >= self.of[first, station].end)

    def _add_wait(self, job: int, station: int, later: Operation) -> None:
        """Keep the time from an operation to the job's next between the lag and the longest wait."""
        shop = self.shop
        least = lag = int(shop.lags[job, station])
        longest = int(shop.waits.longest[job, station]) if shop.waits else FOREVER
        if shop.lots[job, station] > 1:
            self._add_lots(job, station, later)
            least = -self.last
        wait = later.start - self.of[job, station].end
        self.model.add_linear_constraint(wait, least, lag if shop.flow == "no-wait" else longest)

    def _add_lots(self, job: int, station: int, later: Operation) -> None:
        """Let the job's next operation start once its first lot is there, and end after work on the last."""
        shop, model, operation = self.shop, self.model, self.of[job, station]
        lots, lag = int(shop.lots[job, station]), int(shop.lags[job, station])
        following = int(shop.next_stations[job, station])
        model.add(later.start >= operation.start + self._lot(job, station, lots, operation.start) + lag)
        last_lot = model.new_int_var(int(self.earliest[job, following]), int(self.latest[job, following]), "")
        model.add(last_lot >= operation.end + lag)
        model.add(later.end == last_lot + self._lot(job, following, lots, last_lot))

    def _lot(self, job: int, station: int, lots: int, start: Any) -> Any:
        """Return a variable for how long one of an operation's lots takes from `start`, with any pauses."""
        span = int(self.earliest[job, station]), int(self.latest[job, station])
        lengths = []
        for machine, on in self.of[job, station].on.items():
            work = -(-int(self.shop.times_at(station)[job, machine]) // lots)
            pauses = self.fit(start, work, station, machine, on, span)
            lengths += [(work + pause, literal) for pause, literal in pauses.items()]
        length = self.one_of(lengths)
        self.model.add(length == sum(value * literal for value, literal in lengths))
        return length

    def one_of(self, lengths: list[tuple[int, Any]]) -> Any:
        """Return a new variable that can take each of these lengths, which come with their literals."""
        values = sorted({length for length, _ in lengths})
        return self.model.new_int_var_from_domain(cp_model.Domain.from_values(values or [0]), "")

    def heed_stop(self) -> None:
        """Raise CutShort if the run has been stopped, to abandon building the model."""
        if self._stopped():
            raise CutShort

    def _add_job(self, job: int) -> Any:
        """Add a job's operations, and return its completion time."""
        self.heed_stop()
        shop = self.shop
        route = np.flatnonzero(shop.visits[job]).tolist()
        for station in reversed(route):
            later = self.of.get((job, int(shop.next_stations[job, station])))
            self.of[job, station] = self._add_operation(job, station, later)
            if later:
                self._add_wait(job, station, later)
        return self.of[job, route[-1]].end + int(shop.lags[job, route[-1]])

    def _add_operation(self, job: int, station: int, later: Operation | None) -> Operation:
        shop, model = self.shop, self.model
        first, last, least = (int(each[job, station]) for each in (self.earliest, self.latest, shop.times))
        fixed = int(shop.fixed.machines[job, station]) if shop.fixed else FREE
        start = model.new_int_var(first, first if fixed != FREE else last - least, "")
        times = {
            machine: time
            for machine, time in enumerate(
                shop.times_at(station)[job].tolist()[: 1 if station in self.pooled else None]
            )
            if time >= 0 and fixed in (FREE, machine)
        }
        on = {
            machine: model.new_bool_var("") if len(times) > 1 else model.new_constant(1) for machine in times
        }
        model.add_exactly_one(on.values())
        takes, batched = on, shop.batched[station]
        if batched:
            takes = {machine: model.new_bool_var("") for machine in on}
            for machine, literal in takes.items():
                model.add_implication(literal, on[machine])
        lengths = [
            (time + stretch, literal)
            for machine, time in times.items()
            for stretch, literal in self.fit(
                start, time, station, machine, takes[machine], (first, last)
            ).items()
        ]
        if len(distinct := {length for length, _ in lengths}) == 1 and not batched:
            length = distinct.pop()
            end = start + length
        else:
            length = model.new_int_var(least, last - first, "") if batched else self.one_of(lengths)
            end = model.new_int_var(first + least, last, "")
            if batched:  # a job that joins a load gets its length from there
                for value, literal in lengths:
                    model.add(length == value).only_enforce_if(literal)
            else:
                model.add(length == sum(value * literal for value, literal in lengths))
            model.add(end == start + length)
        leaves = frees = self._leaving(job, station, end, later) if later else end
        if batched and shop.holds_machine[:, station].any():
            frees = model.new_int_var(first + least, self.last, "")
            model.add(frees >= leaves)
        stay = length if frees is end else model.new_int_var(least, int(self.latest.max()), "")
        return Operation(start, end, length, leaves, frees, stay, on, takes)

    def _leaving(self, job: int, station: int, end: Any, later: Operation) -> Any:
        """Return when a job leaves its machine, and note any time that it spends in a limited buffer."""
        shop, model = self.shop, self.model
        if shop.drains[station]:
            return later.end
        if shop.flow != "blocking" and shop.room[station] == UNLIMITED:
            return end
        span = int(self.earliest[job, station]), self.last
        goes_on = later.start
        if shop.lots[job, station] > 1:
            goes_on = model.new_int_var(*span, "")
            model.add_max_equality(goes_on, [end, later.start])
        if shop.flow == "blocking" or shop.room[station] == 0:
            return goes_on
        leaves, wait = model.new_int_var(*span, ""), model.new_int_var(0, self.last, "")
        model.add(leaves >= end)
        self._waiting.setdefault(station, []).append(model.new_interval_var(leaves, wait, goes_on, ""))
        return leaves

    def fit(
        self, start: Any, work: int, station: int, machine: int, present: Any, span: tuple[int, int]
    ) -> dict[int, Any]:
        """Constrain `start` so that `work` keeps to the machine's opening hours, if `present` holds.

        `span` is the earliest and the latest start. Return a literal for each total time for which the work
        could pause while the machine is closed, keyed by that time.
        """
        shop, model = self.shop, self.model
        if shop.calendar is None:
            return {0: present}
        hours = openings_of(shop, station, machine)
        ranges = stretches(hours, work, bool(shop.calendar.pauses[station]), *span)
        literals = {stretch: model.new_bool_var("") if len(ranges) > 1 else present for stretch in ranges}
        if len(ranges) != 1:
            model.add(sum(literals.values()) == present)
        for stretch, literal in literals.items():
            domain = cp_model.Domain.from_intervals(ranges[stretch])
            model.add_linear_expression_in_domain(start, domain).only_enforce_if(literal)
        return literals
