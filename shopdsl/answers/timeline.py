"""Cuts the time from a plan's start until an order's end into stretches, each with one cause."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shopdsl.model.loads import load_numbers
from shopdsl.model.rules.calendars import openings_of
from shopdsl.model.rules.earliest_starts import EarliestStarts
from shopdsl.model.rules.resource_supply import NO_NEED
from shopdsl.model.schedule import Schedule
from shopdsl.model.schedule_times import completions, set_up_from, set_up_until
from shopdsl.model.shop import Shop
from shopdsl.model.shop_tables import fixed_operations
from shopdsl.model.violation import machine_freed_at


class Stretch(NamedTuple):
    """A span of time, in ticks, with what the order does or waits for in it."""

    cause: str
    start: int
    end: int
    jobs: tuple[int, ...] = ()  # the other orders that are to blame
    resource: str = ""
    station: int = -1  # where the order is, or is going


class Timeline:
    """The stretches of one job in a schedule.

    A wait often has several causes at once. It goes to the first that `_causes_of_waiting` yields: an order
    that has no material yet is not in any queue, and nobody queues at night.
    """

    def __init__(self, shop: Shop, schedule: Schedule, job: int) -> None:
        self._shop = shop
        self._schedule = schedule
        self._job = job
        self._completions = completions(shop, schedule)
        self._freed = machine_freed_at(shop, schedule)
        self._set_up = set_up_from(shop, schedule), set_up_until(shop, schedule)
        self._loads = load_numbers(shop, schedule)

    def stretches(self) -> Iterator[Stretch]:
        """Yield the stretches in order of time. They leave no gap, from time 0 until the job is complete."""
        time = 0
        for station in np.flatnonzero(self._shop.visits[self._job]).tolist():
            at = self._job, station
            start = self._schedule.starts.item(at)
            end = self._schedule.ends.item(at)
            goes_on = end + self._shop.lags.item(at)
            closed = list(self._closed(station, time, end))
            # With transfer lots an operation may start before the last has ended, and then has only its rest.
            for until, causes in (
                (start, list(self._causes_of_waiting(station, closed))),
                (end, [*closed, Stretch("work", start, end)]),
                (goes_on, [Stretch("transfer", end, goes_on)]),
            ):
                yield from (each._replace(station=station) for each in _first_causes(time, until, causes))
                time = max(time, until)

    def _causes_of_waiting(self, station: int, closed: list[Stretch]) -> Iterator[Stretch]:
        """Yield each span in which something keeps the job from starting at a station, by precedence."""
        shop = self._shop
        schedule = self._schedule
        job = self._job
        start = schedule.starts.item(job, station)
        if station == shop.visits[job].argmax():
            hours = (openings_of(shop, station, machine) for machine in range(shop.machines[station]))
            yield Stretch("not_yet_open", 0, min(each.opens.item(0) for each in hours))
        yield from self._not_ready(station)
        yield from closed
        machines = schedule.machines_of_all_plants[:, station]
        on_machine = machines == machines[job]
        on_machine &= shop.visits[:, station]
        in_load = on_machine & (self._loads[:, station] == self._loads[job, station])
        ahead = np.flatnonzero(
            on_machine & ~in_load & (schedule.turns[:, station] < schedule.turns[job, station])
        )
        ahead = ahead[np.argsort(schedule.turns[ahead, station])].tolist()
        for other in (*ahead, *np.flatnonzero(in_load).tolist()):
            begins, ends = (each.item(other, station) for each in self._set_up)
            yield Stretch("changeover", begins, ends, () if in_load[other] else (other,))
        for other in ahead:
            yield Stretch(
                "queue", schedule.starts.item(other, station), self._freed.item(other, station), (other,)
            )
        yield Stretch("past", 0, shop.now)
        if fixed_operations(shop)[job, station] and not shop.begun[job, station]:
            yield Stretch("fixed", 0, start)
        # The machine stands still, but is kept for an order that goes first.
        yield from (Stretch("queue", 0, self._freed.item(other, station), (other,)) for other in ahead)
        for other in np.flatnonzero(in_load).tolist():
            arrives = (schedule.ends + shop.lags)[other, :station].max(initial=shop.release[other])
            yield Stretch("load", 0, int(arrives), (other,))
        yield from self._shortages(station, np.flatnonzero(in_load).tolist())
        if closed and shop.calendar and not shop.calendar.pauses[station]:  # it does not fit before closing
            yield Stretch("closed", 0, max((each.end for each in closed if each.end <= start), default=0))
        yield Stretch("held_back", 0, start)

    def _not_ready(self, station: int) -> Iterator[Stretch]:
        """Yield the waits for material, and for the jobs that must come first."""
        shop = self._shop
        job = self._job
        yield Stretch("material", 0, shop.release.item(job))
        if material := shop.rule(EarliestStarts):
            yield Stretch("material", 0, material.table(shop).item(job, station))
        if shop.precedences:
            awaited = [
                (self._completions.item(first), first)
                for first, then in shop.precedences.pairs.tolist()
                if then == job
            ]
            awaited += [
                (self._schedule.ends.item(first, station), first)
                for first, *then in shop.precedences.at_stations.tolist()
                if then == [job, station]
            ]
            yield from (Stretch("predecessor", 0, end, (first,)) for end, first in sorted(awaited))

    def _closed(self, station: int, start: int, end: int) -> Iterator[Stretch]:
        """Yield the spans in which the job's machine is closed, of those that touch the given one."""
        hours = openings_of(self._shop, station, self._schedule.machines.item(self._job, station))
        closings = np.r_[0, hours.closes[:-1]]
        touching = (closings < hours.opens) & (closings < end) & (hours.opens > start)
        for closes, opens in zip(closings[touching].tolist(), hours.opens[touching].tolist(), strict=True):
            yield Stretch("closed", closes, opens)

    def _shortages(self, station: int, load: list[int]) -> Iterator[Stretch]:
        """Yield the waits for resources: each lasts until a shortage ends, as earlier gaps were short."""
        shop = self._shop
        if (supply := shop.resources) is None:
            return
        start = self._schedule.starts.item(self._job, station)
        holdings = supply.holdings_by_resource(shop, self._schedule)
        found = []
        numbers = set(supply.needed(shop, self._schedule)[load, station].ravel().tolist()) - {NO_NEED}
        needs = [supply.needs[number] for number in numbers]
        for need in needs:
            apart = {"work", "setup"}
            amount = sum(
                each.amount
                for each in needs
                if each.resources == need.resources and {each.during, need.during} != apart
            )
            others = {
                resource: [
                    held
                    for held in holdings.get(resource, ())
                    if held.start < start and not (held.station == station and held.job in load)
                ]
                for resource in need.resources
            }
            steps = [(supply.steps(each, start), supply.use(shop, others[each])) for each in need.resources]
            times = np.unique(np.concatenate([each.times for pair in steps for each in pair]))
            times = times[times < start]
            short = np.all([there.at(times) - used.at(times) < amount for there, used in steps], axis=0)
            name = " or ".join(supply.names[each] for each in need.resources)
            held = np.array(
                [(each.job, each.start, each.end) for own in others.values() for each in own], int
            )
            held = held.reshape(-1, 3)
            for first, last in np.c_[times, np.r_[times[1:], start][: len(times)]][short].tolist():
                users = held[(held[:, 1] <= first) & (first < held[:, 2]) & (held[:, 0] != self._job), 0]
                found.append(Stretch("resource", 0, last, tuple(users.tolist()), name))
        yield from sorted(found)


def _first_causes(start: int, end: int, causes: list[Stretch]) -> Iterator[Stretch]:
    """Cut the span from `start` to `end` into pieces, each with the first of the causes that covers it."""
    causes = [each for each in causes if max(each.start, start) < min(each.end, end)]
    edges = np.unique(np.clip([edge for each in causes for edge in (each.start, each.end)], start, end))
    owners = np.full(max(len(edges) - 1, 0), 0)
    for number, each in reversed(list(enumerate(causes))):
        owners[edges.searchsorted(each.start) : edges.searchsorted(each.end)] = number
    for owner, (first, last) in zip(owners.tolist(), itertools.pairwise(edges.tolist()), strict=True):
        yield causes[owner]._replace(start=first, end=last)
