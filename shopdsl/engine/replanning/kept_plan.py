"""The earlier plan that `--keep` names, and how its operations are matched by name to a new shop's."""

import math
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen

from shopdsl.errors import InputError, option
from shopdsl.model.arrays import Ints
from shopdsl.model.checker import violations
from shopdsl.model.dates import UNITS
from shopdsl.model.earlier_plan import ABSENT, EarlierPlan
from shopdsl.model.rules.buffers import Buffers
from shopdsl.model.rules.calendars import has_room, openings_of
from shopdsl.model.schedule import SKIPPED, UNSAID, Schedule
from shopdsl.model.shop import Shop
from shopdsl.model.ticks import Exact, quotient

GONE = -1
"""Stands for a machine of the kept plan that the new shop does not have."""


class Held(NamedTuple):
    """An amount of a resource that the set-up of begun work holds for a while."""

    resource: str
    amount: Fraction
    start: Fraction
    end: Fraction


class PlannedOperation(NamedTuple):
    """An operation of the kept plan, with its times in that plan's unit."""

    job: str
    station: str
    machine: str | int  # a name, or an index from 0
    start: Fraction
    end: Fraction
    setup: Fraction
    begun: bool  # before the kept plan was made
    blocked: Fraction
    setup_start: Fraction | None  # if the set-up needs a resource
    uses: tuple[str, ...]
    holds: tuple[Held, ...]
    turn: int  # its place on its machine
    leads: bool  # false for all but the first job of a load. They all have that one's set-up
    # Its own set-up's length and any planned start, even if that was done before the kept plan was made.
    own_setup: tuple[Fraction, Fraction | None]


class Match(NamedTuple):
    """An operation of the kept plan, with its job, station and machine as indices into the new shop."""

    job: int
    station: int
    machine: int  # or GONE
    planned: PlannedOperation


@frozen
class KeptPlan:
    """An earlier plan that has been followed up to now, with its jobs and stations by name."""

    operations: list[PlannedOperation]
    completions: dict[str, Fraction]
    dues: dict[str, Fraction]  # those that it states
    values: Mapping[str, float]
    broken_promises: int
    machines: dict[str, int]  # how many each station had
    digest: str  # of its shop as that was given
    begins: datetime | None
    unit: str | None
    timezone: str | None
    rules: tuple[str, ...]
    job_key: Callable[[str], str]  # two names with the same key mean the same job
    station_key: Callable[[str], str]
    stability: float = 1.0

    def with_same_origin(self, changes: dict[str, Any]) -> dict[str, Any]:
        """Return the user's changes to a shop, with `now` set and time counted from the kept plan's start."""
        now = changes.get("now", changes.get("begins") if self.begins else None)
        if now is None:
            raise InputError(
                f"{option('keep')} needs {option('now')}, the moment up to which the plan has been followed, "
                'such as "2027-03-09 10:00"'
            )
        if isinstance(now, datetime) and not self.begins:
            raise InputError(
                "now: the plan that is kept has no dates; give the time from its start as a number"
            )
        changes = changes | {"now": now}
        if self.begins:
            changes["begins"] = self.begins
            if self.timezone:
                changes["timezone"] = self.timezone
        return changes

    def attached_to(self, shop: Shop, digest: str = "") -> Shop:
        """Return the shop with this plan as its `earlier` one, which a search starts from and stays near.

        `digest` is that of the shop before this plan's begun work was added, if it is known.
        """
        machines = np.full(shop.times.shape, ABSENT)
        starts = np.full(shop.times.shape, ABSENT)
        completions = np.full(shop.jobs, ABSENT)
        setups = np.zeros_like(starts)
        setup_starts = np.full_like(starts, UNSAID)
        dues = np.full(shop.jobs, ABSENT)
        has_new_room = False
        ticks = self.unit_factor(shop) * shop.time_scale
        for job, station, machine, planned in self.matches(shop):
            completions[job] = round(self.completions[planned.job] * ticks)
            if planned.job in self.dues:
                dues[job] = round(self.dues[planned.job] * ticks)
            has_new_room |= bool(shop.machines[station] > self.machines[planned.station])
            if machine != GONE and shop.times_at(station)[job, machine] >= 0:
                machines[job, station] = machine
                starts[job, station] = round(planned.start * ticks)
                length, begins = planned.own_setup
                setups[job, station] = round(length * ticks)
                setup_starts[job, station] = UNSAID if begins is None else round(begins * ticks)
        schedule = self._schedule_in(shop, machines, starts)
        gone = self.jobs_gone_from(shop)
        earlier = EarlierPlan(
            machines=machines,
            starts=starts,
            completions=completions,
            dues=dues,
            gone=gone,
            setups=setups,
            setup_starts=setup_starts,
            values=self.values,
            broken_promises=self.broken_promises,
            has_new_room=has_new_room or any(self.completions[name] * ticks > shop.now for name in gone),
            digest=digest,
            same_shop=digest == self.digest != "",
            stability=self.stability,
            schedule=schedule,
            feasible=not any(violations(shop, schedule)),
        )
        return shop.following(earlier)

    def _schedule_in(self, shop: Shop, machines: Ints, starts: Ints) -> Schedule:
        """Return this plan as a schedule of the shop, without the operations whose machine is ABSENT."""
        known = machines != ABSENT
        ticks = self.unit_factor(shop) * shop.time_scale
        ends, leaves, setup_starts, places = np.zeros((4, *known.shape), np.int64)
        uses = np.full(shop.resources.slots.shape, UNSAID) if shop.resources else None
        matches = self.matches(shop)
        for number, (job, station, machine, planned) in enumerate(matches):
            if known[at := (job, station)]:
                ends[at] = round(planned.end * ticks)
                leaves[at] = round((planned.end + planned.blocked) * ticks)
                setup_starts[at] = (
                    UNSAID if planned.setup_start is None else round(planned.setup_start * ticks)
                )
                places[at] = planned.turn * len(matches) + number
                if shop.resources and uses is not None:
                    uses[at] = shop.resources.named(job, station, machine, planned.uses, planned.setup > 0)
        starts = starts * known
        turns = np.argsort(np.lexsort((places.ravel(), ends.ravel(), starts.ravel()))).reshape(known.shape)
        listed = dict.fromkeys([*(each.job for each in matches), *range(shop.jobs)])
        return Schedule(
            sequence=np.array(list(listed), np.int32),
            machines=np.where(known, machines, SKIPPED),
            starts=starts,
            ends=ends,
            turns=turns,
            leaves=leaves if shop.rule(Buffers) else None,
            setup_starts=setup_starts if shop.resources else None,
            uses=uses,
        )

    def jobs_gone_from(self, shop: Shop) -> tuple[str, ...]:
        """Return the names of this plan's jobs that the shop does not have."""
        present = set(map(self.job_key, names_or_numbers(shop.job_names, shop.jobs)))
        return tuple(name for name in self.completions if self.job_key(name) not in present)

    def unit_factor(self, shop: Shop) -> Fraction:
        """Return the factor that turns a time of this plan into the shop's unit."""
        if self.unit and shop.dates.unit:
            return Fraction(UNITS[self.unit], shop.dates.seconds)
        return Fraction(1)

    def matches(self, shop: Shop) -> list[Match]:
        """Return the operations of this plan that the shop still has."""
        job_names = names_or_numbers(shop.job_names, shop.jobs)
        station_names = names_or_numbers(shop.station_names, shop.stations)
        jobs = {self.job_key(name): index for index, name in enumerate(job_names)}
        stations = {self.station_key(name): index for index, name in enumerate(station_names)}
        shared = []
        for planned in self.operations:
            job = jobs.get(self.job_key(planned.job))
            station = stations.get(self.station_key(planned.station))
            if job is not None and station is not None:
                shared.append(Match(job, station, _machine_index(shop, station, planned.machine), planned))
        if not shared:
            raise InputError("the plan that is kept shares no order and station with this shop")
        return [match for match in shared if shop.visits[match.job, match.station]]


def exact_of(number: Fraction) -> Exact:
    """Return a number in a type that a shop reads without rounding."""
    return quotient(number.numerator, number.denominator)


def is_being_set_up(shop: Shop, match: Match, factor: Fraction) -> bool:
    """Return whether the set-up has begun, of an operation whose work has not."""
    _, station, machine, planned = match
    if not planned.setup:
        return planned.begun
    now = Fraction(shop.now, shop.time_scale)
    if planned.setup_start is not None:
        return planned.setup_start * factor < now
    ticks = np.array(
        [
            [math.ceil(each * shop.time_scale)]
            for each in (now, planned.start * factor, planned.setup * factor)
        ]
    )
    return planned.begun or not has_room(shop, station, machine, *ticks).all()


def open_time(shop: Shop, station: int, machine: int, start: Fraction, end: Fraction) -> Fraction:
    """Return for how long a machine is open between two moments, all in the shop's unit."""
    if shop.calendar is None:
        return end - start
    hours = openings_of(shop, station, machine)
    ticks = [each * shop.time_scale for each in (start, end)]
    before = [int(hours.open_before(int(each))) + each % 1 for each in ticks]
    return (before[1] - before[0]) / shop.time_scale


def names_or_numbers(names: Sequence[str] | None, count: int) -> list[str]:
    """Return the names of jobs or stations, or "1", "2" and so on if they have none."""
    return list(names or map(str, range(1, count + 1)))


def _machine_index(shop: Shop, station: int, machine: str | int) -> int:
    names = (shop.machine_names[station] if shop.machine_names else None) or ()
    if shop.machines[station] == 1 and not names:
        return 0
    if isinstance(machine, int):
        return machine if machine < shop.machines[station] else GONE
    return names.index(machine) if machine in names else GONE
