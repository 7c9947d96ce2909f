"""Relaxes a shop to one thing that its jobs compete for: the machines of a station, or a resource."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from attrs import frozen

from shopdsl.model.arrays import Floats, Ints
from shopdsl.model.bounds.changeovers import least_entries
from shopdsl.model.bounds.relaxations import alone
from shopdsl.model.bounds.resource_pools import Pool, pools_of, supply_of
from shopdsl.model.rules.base import FOREVER
from shopdsl.model.rules.calendars import Openings, openings_of
from shopdsl.model.rules.resource_forms import Need
from shopdsl.model.rules.resource_supply import Steps
from shopdsl.model.rules.setups import longest_setups
from shopdsl.model.shop import Shop

_BALANCING_ROUNDS = 40


@frozen(eq=False)
class Bottleneck:
    """Some machines taken by themselves, which may split the jobs' work among them in any way.

    In a tick of its `hours`, a machine does as much work as its entry of `speeds`. A resource counts as a
    machine for each level that its amount takes, which is open while there is at least so much.
    """

    shop: Shop
    last_station: int  # at which a job may need it
    jobs: Ints
    arrivals: Ints
    exits: Ints
    work: Floats  # each job's, which lies between its arrival and its exit
    setups: Floats  # the least that each job adds to that, unless it is the first on its machine
    spared: float  # how much of those the first jobs on the machines may save
    total: float  # all the work, which may be more than the jobs' own where loads cannot be full
    changeovers: tuple[tuple[int, float], ...]  # stations, and the work in a tick of set-up at each
    speeds: Floats
    hours: tuple[Openings, ...] | None  # None if all are always open

    def capacity(self, times: Ints) -> Floats:
        """Return how much work the machines could do from time 0 until each of these times."""
        if self.hours is None:
            return self.speeds.sum() * times
        return self.speeds @ np.array([each.open_before(times) for each in self.hours])

    def done_by(self, starts: Ints, work: Floats) -> Ints:
        """Return the earliest time at which they could finish each amount of `work` from its start."""
        needed = below(work)
        if self.hours is None:
            return starts + np.ceil(needed / self.speeds.sum()).astype(np.int64)
        low, high, needed = starts, np.maximum(starts, self.shop.reach), below(needed + self.capacity(starts))
        while np.any(low < high):
            middle = (low + high) // 2
            enough = self.capacity(middle) >= needed
            low, high = np.where(enough, low, np.minimum(middle + 1, high)), np.where(enough, middle, high)
        return low


def below(values: Floats) -> Floats:
    """Return the values made a little smaller, so that rounding errors cannot make a lower bound too high."""
    return np.maximum(values * (1 - 1e-11) - 1e-7, 0)


def bottlenecks(shop: Shop, count: int) -> list[Bottleneck]:
    """Return up to `count` stations and as many resources: the busiest, which should give the best bounds."""
    return [*busiest_stations(shop, count), *_busiest_resources(shop, count)]


def busiest_stations(shop: Shop, count: int) -> list[Bottleneck]:
    """Return up to `count` stations with the highest loads."""
    numbers = np.flatnonzero(shop.visits.any(axis=0))
    if len(numbers) > count:
        loads = (shop.times + longest_setups(shop) // 2).sum(axis=0) / shop.machines / most_in_a_load(shop)
        numbers = numbers[np.argsort(-loads[numbers], kind="stable")[:count]]
    return [_station(shop, number, _speeds_at(shop, number)) for number in numbers.tolist()]


def most_in_a_load(shop: Shop) -> Ints:
    """Return for each station how many jobs one of its machines could take at once."""
    most = np.ones(shop.stations, np.int64)
    for station in np.flatnonzero(shop.batched).tolist():
        assert shop.batches is not None
        smallest = np.sort(shop.batches.sizes[shop.visits[:, station]])
        most[station] = max((smallest.cumsum(dtype=float) <= shop.batches.capacities[station]).sum(), 1)
    return most


def _station(shop: Shop, number: int, speeds: Floats) -> Bottleneck:
    """Return a station, where a job's work is the least product of a machine's time and speed."""
    jobs, each = np.flatnonzero(shop.visits[:, number]), alone(shop)
    work = shop.times[jobs, number].astype(float)
    if number in shop.unequal_times:
        work = (_unequal_times(shop, number) * speeds).min(axis=1)
    setups, total = least_entries(shop, number, jobs) * speeds.min(), float(work.sum())
    if shop.batched[number]:
        work, total = _in_loads(shop, number, jobs, work)
    hours = tuple(openings_of(shop, number, machine) for machine in range(len(speeds)))
    return Bottleneck(
        shop=shop,
        last_station=number,
        jobs=jobs,
        arrivals=each.arrivals[jobs, number],
        exits=each.exits[jobs, number],
        work=work,
        setups=setups,
        spared=float(np.sort(setups)[-len(speeds) :].sum()),
        total=total,
        changeovers=((number, float(speeds.min())),),
        speeds=speeds,
        hours=hours if shop.calendar else None,
    )


def _in_loads(shop: Shop, station: int, jobs: Ints, times: Floats) -> tuple[Floats, float]:
    """Return each job's share of the time of its load, and a lower bound on the time of all loads.

    A job fills a machine by its size, or as one of the most jobs that fit. If jobs could be split, the best
    loads would be filled longest job first, family by family where they may not mix.
    """
    assert shop.batches is not None
    by_size = shop.batches.sizes[jobs] / shop.batches.capacities[station]
    by_count = np.full(len(jobs), 1 / most_in_a_load(shop)[station])
    families = shop.batches.kinds[jobs, station]
    order = np.lexsort((-times, families))
    total = 0.0
    for own in np.split(order, np.flatnonzero(np.diff(families[order])) + 1):
        loads = np.ceil(np.maximum(by_size[own].cumsum(), by_count[own].cumsum()) * (1 - 1e-9))
        total += float(np.diff(loads, prepend=0) @ times[own])
    return max(times * by_size, times * by_count, key=np.sum), total


def _unequal_times(shop: Shop, station: int) -> Floats:
    table = shop.unequal_times[station][shop.visits[:, station]]
    return np.where(table < 0, np.inf, table)


def machine_speeds(shop: Shop) -> Floats:
    """Return a speed for each machine of the shop, to weigh its time against that of its station's others."""
    return np.concatenate([_speeds_at(shop, station) for station in range(shop.stations)])


def _speeds_at(shop: Shop, station: int) -> Floats:
    """Return a speed for each of a station's machines.

    Any speeds give a valid lower bound. These aim at a high one, by evening out the machines' loads when each
    job takes the machine with the least product of time and speed.
    """
    speeds = best = np.ones(shop.machines[station])
    if station not in shop.unequal_times:
        return best
    times = _unequal_times(shop, station)
    most, rows = 0.0, np.arange(len(times))
    for turn in range(_BALANCING_ROUNDS):
        chosen = (times * speeds).argmin(axis=1)
        loads = np.bincount(chosen, times[rows, chosen], len(speeds))
        if (length := loads @ speeds / speeds.sum()) > most:
            most, best = length, speeds
        speeds = speeds * np.exp((loads / max(loads.max(), 1) - 1) * 2 / (turn + 2))
        speeds = speeds / speeds.max()
    return best


class _Draw(NamedTuple):
    """What one station's jobs surely take from a pool of resources, in the order of `station.jobs`."""

    station: Bottleneck
    in_work: Ints
    in_setups: Ints


def _busiest_resources(shop: Shop, count: int) -> list[Bottleneck]:
    """Return up to `count` pools of resources, with the most work for their greatest amount."""
    if (resources := shop.resources) is None:
        return []
    stations = {
        number: _station(shop, number, np.ones(shop.machines[number]))
        for number in {need.station for need in resources.needs}
        if shop.visits[:, number].any()
    }
    by_first: dict[int, list[Need]] = {}
    for need in resources.needs:
        if need.station in stations and (need.machine is None or shop.machines[need.station] == 1):
            by_first.setdefault(need.resources[0], []).append(need)

    def draws_on(pool: Pool) -> list[_Draw]:
        needs = (need for each in pool for need in by_first.get(each, ()) if pool.issuperset(need.resources))
        return list(_draws(shop, stations, needs))

    def load(pool: Pool) -> float:
        work = sum(
            draw.in_work @ draw.station.work + draw.in_setups @ typical_setups[draw.station.last_station]
            for draw in draws_on(pool)
        )
        return work / max(sum(max(resources.capacities[each].amounts) for each in pool), 1)

    typical_setups = {at: longest_setups(shop)[each.jobs, at] / 2 for at, each in stations.items()}
    loads = {pool: load(pool) for pool in pools_of(resources)}
    busiest = sorted((pool for pool in loads if loads[pool]), key=lambda pool: -loads[pool])[:count]
    found = (
        _resource(shop, draws_on(pool), supply_of(shop, resources, pool, shop.reach)) for pool in busiest
    )
    return [each for each in found if len(each.speeds)]


def _draws(shop: Shop, stations: dict[int, Bottleneck], needs: Iterator[Need]) -> Iterator[_Draw]:
    amounts: dict[int, Ints] = {}  # by station: in work and in set-ups, by job
    for need in needs:
        if need.station not in amounts:
            amounts[need.station] = np.zeros((2, shop.jobs), np.int64)
        for row, counts in zip(
            amounts[need.station], (need.during != "setup", need.during != "work"), strict=True
        ):
            row[need.rows] += need.amount * counts
    for number, table in amounts.items():
        if (own := table[:, stations[number].jobs]).any():
            yield _Draw(stations[number], own[0], own[1])


def _resource(shop: Shop, draws: list[_Draw], supply: Steps) -> Bottleneck:
    """Return a pool of resources as one station, at which a job is from its first need to its last."""
    arrivals, exits = np.full((2, shop.jobs), FOREVER)
    work, setups = np.zeros((2, shop.jobs))
    spared, total, changeovers = 0.0, 0.0, []
    for station, in_work, in_setups in draws:
        needy = in_work + in_setups > 0
        jobs = station.jobs[needy]
        arrivals[jobs] = np.minimum(arrivals[jobs], station.arrivals[needy])
        exits[jobs] = np.minimum(exits[jobs], station.exits[needy])
        work[station.jobs] += in_work * station.work
        setups[station.jobs] += in_setups * station.setups
        spared += np.sort(in_setups * station.setups)[-len(station.speeds) :].sum()
        total += max(float(in_work @ station.work), int(in_work.min()) * station.total)
        if in_setups.min():
            changeovers.append((station.last_station, float(in_setups.min())))
    jobs, (speeds, hours) = np.flatnonzero(arrivals < FOREVER), _levels(shop, draws, supply)
    return Bottleneck(
        shop=shop,
        last_station=max(draw.station.last_station for draw in draws),
        jobs=jobs,
        arrivals=arrivals[jobs],
        exits=exits[jobs],
        work=work[jobs],
        setups=setups[jobs],
        spared=spared,
        total=total,
        changeovers=tuple(changeovers),
        speeds=speeds,
        hours=hours,
    )


def _levels(shop: Shop, draws: list[_Draw], supply: Steps) -> tuple[Floats, tuple[Openings, ...]]:
    """Return the supply as speeds and hours of machines, less what the open machines could never take."""
    takers: dict[int, tuple[Openings, int]] = {}  # the most that the machines with the same hours can take
    for station, in_work, in_setups in draws:
        for machine in range(len(station.speeds)):
            hours = openings_of(shop, station.last_station, machine)
            most = int(max(in_work.max(), in_setups.max()))
            takers[id(hours)] = hours, most + takers.get(id(hours), (hours, 0))[1]
    changes = [supply.times, *(np.r_[hours.opens, hours.closes] for hours, _ in takers.values())]
    edges = np.unique(np.concatenate(changes))
    wanted = sum(most * (np.diff(hours.open_before(edges)) > 0) for hours, most in takers.values())
    usable = np.minimum(supply.at(edges[:-1]), wanted)
    levels, spans = np.unique(usable[usable > 0]), []
    for level in levels:
        opens, closes = edges[:-1][usable >= level], edges[1:][usable >= level]
        spans.append(Openings(opens, closes, np.r_[0, (closes - opens)[:-1].cumsum()]))
    return np.diff(levels, prepend=0).astype(float), tuple(spans)
