"""A factory as beam search sees it: machines with hours and set-ups, and jobs that may wait for others."""

import functools

import numpy as np
from numpy.typing import NDArray

from shopdsl.kernels.beam.factory import appending
from shopdsl.kernels.beam.factory.appending import NEVER
from shopdsl.kernels.beam.factory.nodes import Factory
from shopdsl.kernels.beam.tree import FORWARD, Singles, Tree, plant, widest
from shopdsl.kernels.evaluate.problem import aligned
from shopdsl.kernels.runtime.lanes import LANES
from shopdsl.methods.beam.guides.tables import EPSILON, Constants
from shopdsl.model.arrays import Floats, Ints, Jobs
from shopdsl.model.bounds.bottlenecks import machine_speeds
from shopdsl.model.bounds.relaxations import alone
from shopdsl.model.job_terms import JobTerm
from shopdsl.model.rules.base import FOREVER
from shopdsl.model.rules.batches import load_shares
from shopdsl.model.rules.calendars import all_openings, openings_of
from shopdsl.model.rules.shifts import joined
from shopdsl.model.shop import Shop
from shopdsl.model.shop_tables import (
    first_machines,
    fixed_operations,
    longest_waits,
    machine_stations,
    machine_times,
)

_CHOICES = 24  # a node tries at least so many of its jobs, the likeliest first


class Layout:
    """The tables of one shop that are the same for every pass. Jobs are in the shop's order.

    Due dates are taken to be `leeway` ticks later.
    """

    def __init__(self, shop: Shop, term: JobTerm, leeway: float = 0) -> None:
        self.shop = shop
        self.weights = term.weights(shop)
        self.due = np.minimum(term.dates(shop), shop.reach) + leeway * (term.after == "due")
        self.firsts = first_machines(shop)
        self.stations = machine_stations(shop)
        fixed = fixed_operations(shop)
        # Fixed work closes its machine, and its job goes on from the last of it.
        self.visits = shop.visits & ~np.maximum.accumulate(fixed[:, ::-1], axis=1)[:, ::-1]
        times = machine_times(shop)
        # A job takes its share of a load's time from the machine, and waits out the rest.
        shares = load_shares(shop)
        lags = shop.lags + shop.times * (1 - shares)
        able = self.visits[:, self.stations] & (times >= 0)
        self.times = np.where(able, times * shares[:, self.stations], -1)  # by job and machine
        self.speeds = machine_speeds(shop)
        waits = longest_waits(shop)
        # By station: whether it is tied to the next.
        self.tied = np.array((waits < FOREVER).any(axis=0) | (shop.flow == "blocking"))
        by_station = np.dstack([alone(shop).arrivals, lags, waits]) * self.visits[..., None]
        self.facts = np.c_[by_station.reshape(shop.jobs, -1), self.times, self.due, self.weights]
        self.breaks = _breaks(shop, fixed)
        self.pairs = shop.precedences.pairs if shop.precedences else np.zeros((0, 2), np.int64)
        self.families = shop.setups.families if shop.setups else np.zeros(shop.jobs, np.int64)
        table = shop.setups.times if shop.setups else np.zeros((2, 1, 1))
        self.setups = np.array(
            np.broadcast_to(table, (*table.shape[:2], shop.stations)), np.float32, order="C"
        )

    def root(self) -> Singles:
        """Return the node in which no job is placed."""
        machines = np.zeros((len(self.stations), appending.PER_MACHINE), np.float32)
        machines[:, appending.FREE], machines[:, appending.FAMILY] = self.shop.now, len(self.setups) - 1
        return np.r_[machines.ravel(), [NEVER] * len(set(self.pairs[:, 0].tolist()))].astype(np.float32)

    def widest(self, memory: float) -> int:
        """Return the greatest width of a tree that fits in `memory` bytes."""
        return widest(FORWARD, self.shop.jobs, len(self.root()), memory)

    def tree(self, order: Jobs, width: int, c: Constants) -> Tree:
        """Return a new search tree, in which the jobs are numbered by their places in `order`."""
        shop, root = self.shop, self.root()
        blocks, machines = -(-shop.jobs // LANES), len(self.stations)
        firsts, thens = np.argsort(order)[self.pairs].T
        awaited = np.zeros(shop.jobs, np.int32)
        awaited[np.unique(firsts)] = np.arange(appending.PER_MACHINE * machines, len(root))
        work, skips = shop.times.mean(axis=0), 1 - self.visits.mean()
        beat = (work / shop.machines).max()
        strides = (
            c.stride * work
            + c.stride_lag * shop.lags.mean(axis=0)
            + (c.stride_beat + c.stride_skips * skips) * beat
        )
        factory = Factory(
            firsts=self.firsts,
            changes=np.array(self.setups.any(axis=(0, 1)), np.int32),
            breaks=self.breaks,
            facts=self.facts[order].astype(np.float32),
            families=self.families[order].astype(np.int32),
            setups=self.setups,
            awaited=awaited,
            waits_from=np.r_[0, np.bincount(thens, minlength=shop.jobs).cumsum()].astype(np.int32),
            waits_for=awaited[firsts[np.argsort(thens, kind="stable")]],
            tied=int(self.tied.any()),
            blocks=int(shop.flow == "blocking"),
            choices=_CHOICES,
            strides=strides.astype(np.float32),
            margin=float(abs(c.margin + c.margin_skips * skips) * beat + EPSILON),
            lenience=float(c.lenience),
            jobs=np.zeros(blocks * LANES, np.int32),
            column_of=np.zeros(shop.jobs, np.int32),
            columns=aligned((blocks, self.facts.shape[1], LANES), np.float32),
            waiting=np.zeros(blocks, np.int64),
            setup_columns=aligned((len(self.setups), blocks, shop.stations, LANES), np.float32),
            laid_out=np.zeros((len(self.setups), blocks), np.int32),
            fingers=np.zeros(machines, np.int32),
            prices=np.zeros(machines, np.float32),
            written_off=np.zeros(machines, np.float32),
            haste=np.zeros(shop.stations, np.float32),
            results=aligned((shop.stations, appending.RESULTS, LANES), np.float32),
            outcome=aligned((2, LANES), np.float32),
            appended=np.zeros(2, np.int64),
        )
        none = np.zeros_like(self.times)  # of the tree's own times, only the size counts
        tree = plant(FORWARD, none, self.weights[order], none[0], none[0], width, factory)
        nodes = np.empty((2, width + 1, 1, len(root)), np.float32)
        nodes[0, 0, 0] = root
        return tree._replace(nodes=nodes)

    @functools.cached_property
    def _ticks(self) -> tuple[Floats, Floats]:
        closes, opens = self.breaks[..., appending.CLOSES], self.breaks[..., appending.OPENS]
        moments = np.unique(np.r_[0, closes[opens < NEVER], opens[opens < NEVER], 2 * self.shop.reach + 1])
        return moments, self.open_time(moments).mean(axis=0) + moments / 1000  # so that it never stands still

    def open_time(self, moments: Floats) -> Floats:
        """Return for how long each machine has been open by each of these moments."""
        return np.array([each.open_before(moments) for each in all_openings(self.shop)])

    def clock(self, moments: Ints | Floats) -> Floats:
        """Return for how long the machines have been open, on average, by each of these moments."""
        return np.interp(moments, *self._ticks)

    def moment(self, clock: Floats) -> Floats:
        """The inverse of `clock`."""
        return np.interp(clock, *self._ticks[::-1])


layout_of = functools.lru_cache(maxsize=2)(Layout)


def _breaks(shop: Shop, fixed: NDArray[np.bool_]) -> Singles:
    """Return when each machine is closed or kept for fixed work, as `Factory.breaks` has it."""
    by_machine = []
    for station, count in enumerate(shop.machines.tolist()):
        pauses = shop.calendar is None or bool(shop.calendar.pauses[station])
        for machine in range(count):
            opens, closes, _ = openings_of(shop, station, machine)
            spans = np.c_[np.r_[0, closes[:-1]], opens]
            if len(taken := _fixed_spans(shop, fixed, station, machine)):
                spans = np.array(joined([*map(tuple, np.r_[spans, taken].tolist())])).reshape(-1, 2)
            spans = spans[spans[:, 0] < spans[:, 1]]
            is_closed = ~np.isin(np.arange(len(spans)), np.searchsorted(spans[:, 1], taken[:, 1]))
            shut = np.r_[0, np.diff(spans).cumsum()]
            by_machine.append(np.c_[np.r_[spans, [[NEVER, NEVER]]], shut, np.r_[is_closed & pauses, 0]])
    longest = max(map(len, by_machine))
    return np.array(
        [np.pad(own, ((0, longest - len(own)), (0, 0)), "edge") for own in by_machine], np.float32
    )


def _fixed_spans(shop: Shop, fixed: NDArray[np.bool_], station: int, machine: int) -> Ints:
    """Return the starts and ends of a machine's fixed work, with room for the longest set-ups around it.

    Too little would be worse than too much: one job that does not fit upsets the timing of all that follow.
    """
    if shop.fixed is None:
        return np.zeros((0, 2), np.int64)
    jobs = fixed[:, station] & (shop.fixed.machines[:, station] == machine)
    after = shop.setups.at(station)[shop.setups.families[jobs]].max(axis=1) if shop.setups else 0
    starts, ends = shop.fixed.starts[jobs, station], shop.fixed.ends(shop)[jobs, station]
    return np.c_[np.maximum(starts - shop.longest_setups[jobs, station], 0), ends + after]
