"""Operations whose machine and start are fixed, and the time `now`, before which no other may start."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import NDArray

from shopdsl.errors import InputError, located, shown
from shopdsl.model.arrays import Ints, locked
from shopdsl.model.base_shop import UNLIMITED, BaseShop
from shopdsl.model.input_lists import as_list, tables_of
from shopdsl.model.rule_context import Frame
from shopdsl.model.rules.base import ABSENT, FOREVER, LATER_FIELD, Allowance, Pending, Rule, Switch
from shopdsl.model.rules.calendars import Calendar, has_room, openings_of
from shopdsl.model.rules.setups import FIRST, Setups
from shopdsl.model.schedule import Schedule
from shopdsl.model.ticks import Exact, exact, ticks
from shopdsl.model.violation import Violation, violation

FREE = -1


@frozen(eq=False)
class Fixed(Rule):
    """The rule that some operations keep a given machine and start, and that no other starts before `now`.

    The arrays are by job and station, with FREE for an operation that is not fixed. `begun` marks those that
    start by `now` or that the user says have begun. Their set-ups count as done.
    """

    KEYS = ("fixed", "now", "needs")
    SWITCHES: ClassVar = {"fixed": Switch("Some work has begun, and some is fixed for later.", 25)}

    machines: Ints = field(converter=locked)
    starts: Ints = field(converter=locked)
    now: int
    begun: NDArray[np.bool_] = field(converter=locked)
    # A job, a station and the names of resources, for each operation that is said to use some.
    uses: tuple[tuple[int, int, tuple[str, ...]], ...] = field(metadata=LATER_FIELD)
    # A job, a station and a time, for each that is said to have stayed so long on its machine by `now`.
    stays: tuple[tuple[int, int, int], ...] = field(metadata=LATER_FIELD)

    @classmethod
    def read(cls, frame: Frame, fixed: Any = None, now: Any = None, needs: Any = None) -> Pending["Fixed"]:
        if fixed is None and now is None:
            return ABSENT
        with located("now"):
            numbers = [0 if now is None else frame.dates.moment(now)]
        machines: dict[tuple[int, int], int] = {}
        uses = []
        stays: dict[tuple[int, int], Exact] = {}
        said_begun = np.zeros((frame.jobs, frame.stations), bool)
        for place, entry in fixed_entries(fixed):
            with located(place):
                job, station = frame.job(entry["job"]), frame.station(entry["station"])
                if (job, station) in machines:
                    raise InputError("this operation is fixed twice")
                if entry.get("machine") is None and frame.machines[station] > 1:
                    raise InputError(f"machine is missing, and the station has {frame.machines[station]}")
                machines[job, station] = frame.machine(
                    station, 1 if entry.get("machine") is None else entry["machine"]
                )
                if not isinstance(begun := entry.get("begun") or False, bool):
                    raise InputError(f"begun must be true or false, not {shown(begun)}")
                said_begun[job, station] = begun
                if entry.get("uses") is not None and (names := as_list("uses", entry["uses"])):
                    uses.append((job, station, tuple(map(str, names))))
                if entry.get("blocked") is not None:
                    with located("blocked"):
                        stays[job, station] = exact(entry["blocked"])
                if entry.get("holds") is not None and (needs is None or not begun):
                    raise InputError("holds is for work with begun = true, in a shop with needs")
                numbers.append(frame.dates.moment(entry["start"], past=False))

        def in_ticks(scale: int) -> Fixed:
            moment, *starts = ticks(numbers, scale).tolist()
            tables = np.full((2, frame.jobs, frame.stations), FREE)
            for ((job, station), machine), start in zip(machines.items(), starts, strict=True):
                tables[:, job, station] = machine, start
            return cls(
                machines=tables[0],
                starts=tables[1],
                now=moment,
                begun=said_begun | ((tables[1] != FREE) & (tables[1] <= moment)),
                uses=tuple(sorted(uses)),
                stays=tuple((*at, int(stays[at] * scale)) for at in sorted(stays)),
            )

        return Pending([*numbers, *stays.values()], in_ticks)

    @property
    def words(self) -> tuple[str, ...]:
        if (self.starts != FREE).any():
            return ("fixed work",)
        return ("a later start",) if self.now else ()

    def tables(self) -> dict[str, Any]:
        stayed = np.full_like(self.starts, FREE)
        for job, station, length in self.stays:
            stayed[job, station] = min(length, FOREVER)
        started = (self.starts != FREE) & (self.starts <= self.now)
        return {"now": self.now, "begun": self.begun, "started": locked(started), "stayed": locked(stayed)}

    def with_resource_names(self, names: Mapping[str, str]) -> "Fixed":
        uses = tuple((job, station, tuple(names[each] for each in own)) for job, station, own in self.uses)
        return evolve(self, uses=uses)

    def allowance(self, shop: BaseShop) -> Allowance:
        return Allowance(last_date=max(self.now, int(self.starts.max())))

    def ends(self, shop: BaseShop) -> Ints:
        """Return the end of each fixed operation, by job and station.

        The entry is FREE if the operation is not fixed, or if its machine's hours do not allow its start.
        Schedules are built with this, so the checker must not use it.
        """
        ends = np.full_like(self.starts, FREE)
        for job, station in np.argwhere(self.starts != FREE).tolist():
            start, machine = int(self.starts[job, station]), int(self.machines[job, station])
            load: Any = [job]
            if shop.batched[station] and shop.times_at(station)[job, machine]:
                load = (self.starts[:, station] == start) & (self.machines[:, station] == machine)
            work = int(shop.times_at(station)[load, machine].max())
            ends[job, station] = _end(shop, station, machine, start, work)
        return ends

    def refuse_impossible(self, shop: BaseShop) -> None:
        operations = np.argwhere(self.starts != FREE).tolist()
        if self.uses and "resources" not in shop.constraints:
            raise InputError(
                f"{self._named(shop, *self.uses[0][:2])} with uses, but nothing needs a resource"
            )
        for job, station in operations:
            if not shop.visits[job, station]:
                raise InputError(f"{self._named(shop, job, station)}, which it skips")
            if shop.times_at(station)[job, self.machines[job, station]] < 0:
                raise InputError(f"{self._named(shop, job, station)}, on a machine that cannot do it")
        ends = self.ends(shop)
        for job, station in np.argwhere((self.starts != FREE) & (ends == FREE)).tolist():
            raise InputError(
                f"{self._named(shop, job, station)}, but its machine is closed then, or closes too soon"
            )
        for job in sorted({job for job, _ in operations}):
            self._check_route(shop, job, ends[job].tolist())
        for station in {station for _, station in operations}:
            self._check_machines(shop, station, ends)
        for job, station, length in self.stays:
            self._check_stay(shop, job, station, int(ends[job, station]), length)

    def _check_stay(self, shop: BaseShop, job: int, station: int, end: int, length: int) -> None:
        """Raise InputError unless a job can have stayed on its machine for this long after its `end`."""
        onward = shop.next_stations[job, station]
        if onward < 0 or shop.drains[station] or not 0 < shop.room[station] < UNLIMITED:
            raise InputError(f"{self._named(shop, job, station)} with blocked, but no limited buffer follows")
        if not length:
            return
        starts = self.starts[:, station]
        same_machine = self.machines[:, station] == self.machines[job, station]
        behind = starts[same_machine & (starts >= end) & (starts > starts[job])]
        limits = {
            "now is": self.now,
            "it goes on at": FOREVER if self.starts[job, onward] == FREE else self.starts[job, onward],
            "its machine is taken at": behind.min(initial=FOREVER),
        }
        for cause, limit in limits.items():
            if end + length > limit:
                raise InputError(
                    f"{self._named(shop, job, station)}, and is blocked for {shop.time_text(length)} "
                    f"after its end, but {cause} {shop.moment_text(limit)}"
                )

    def _check_route(self, shop: BaseShop, job: int, ends: list[int]) -> None:
        """Raise InputError if one of the job's operations is fixed to start before the job can be there."""
        ready, cause = int(shop.release[job]), "it is not released until"
        for station in np.flatnonzero(shop.visits[job]).tolist():
            start = int(self.starts[job, station])
            whole = shop.lots[job, station] == 1  # or else the next operation may overlap this one
            if start == FREE:
                ready = max(ready, self.now) + (int(shop.times[job, station]) if whole else 0)
                cause = f"its operation at {shop.station_label(station)} is not fixed, and keeps it until"
            elif start < ready:
                raise InputError(f"{self._named(shop, job, station)}, but {cause} {shop.moment_text(ready)}")
            else:
                ready, cause = (
                    ends[station] if whole else start,
                    f"{shop.station_label(station)} keeps it until",
                )
            ready += int(shop.lags[job, station])

    def _check_machines(self, shop: BaseShop, station: int, ends: Ints) -> None:
        """Raise InputError if fixed operations overlap on a machine, or leave no time for a set-up."""
        starts, machines = self.starts[:, station], self.machines[:, station]
        jobs = [
            job for job in np.lexsort((ends[:, station], starts, machines)).tolist() if starts[job] != FREE
        ]
        for first, then in itertools.pairwise([FIRST, *jobs]):
            ahead = first if first != FIRST and machines[first] == machines[then] else FIRST
            free = 0 if ahead == FIRST else ends[ahead, station]
            if shop.batched[station] and ahead != FIRST and starts[ahead] == starts[then] < free:
                continue  # they share a load
            if starts[then] < free:
                raise InputError(
                    f"{self._named(shop, then, station)}, but {shop.job_label(first)} is fixed "
                    f"on that machine until {shop.moment_text(free)}"
                )
            if (setups := shop.rule(Setups)) and not self.begun[then, station]:
                needed = setups.between([ahead], [then], station)
                if not has_room(
                    shop, station, machines[then], np.maximum([free], self.now), starts[[then]], needed
                ).all():
                    raise InputError(
                        f"{self._named(shop, then, station)}, which leaves no time for its set-up of "
                        f"{shop.time_text(needed[0])}"
                    )

    def _named(self, shop: BaseShop, job: int, station: int) -> str:
        when = shop.moment_text(self.starts[job, station])
        return f"{shop.job_label(job)} is fixed to start at {when} at {shop.station_label(station)}"

    def violations(self, shop: BaseShop, schedule: Schedule) -> Iterator[Violation]:
        fixed = self.starts != FREE
        moved = (schedule.starts != self.starts) | (schedule.machines != self.machines)
        for job, station in np.argwhere(fixed & moved):
            when = shop.moment_text(self.starts[job, station])
            what = f"has moved, but is fixed on machine {self.machines[job, station] + 1} at {when}"
            yield violation(shop, "fixed", job, station, what)
        for job, station in np.argwhere(shop.visits & ~fixed & (schedule.starts < self.now)):
            what = f"starts before now, which is {shop.moment_text(self.now)}"
            yield violation(shop, "now", job, station, what)


def fixed_entries(fixed: Any) -> Iterator[tuple[str, Any]]:
    """Yield a label for messages, and the table, for each entry of the keyword `fixed`."""
    return tables_of(
        "fixed", fixed, ("job", "station", "start"), ("machine", "begun", "uses", "holds", "blocked")
    )


def _end(shop: BaseShop, station: int, machine: int, start: int, work: int) -> int:
    """Return when `work` ends if it begins at `start`, or FREE if the machine's hours forbid that start."""
    if (calendar := shop.rule(Calendar)) is None:
        return start + work
    opens, closes, _ = openings_of(shop, station, machine)
    span, end = int(np.searchsorted(closes, start + (work > 0))), start + work
    if start < opens[span] or (end > closes[span] and not calendar.pauses[station]):
        return FREE
    while end > closes[span]:
        end, span = end + int(opens[span + 1] - closes[span]), span + 1
    return end
