"""A lower bound on a sum of the jobs' delays, by Lagrangian relaxation of each machine's open time.

The prices climb by subgradient steps. Each step is smoothed at every scale of time, shared among a station's
machines, and made smaller where the price is low. Plain steps take some thousand rounds to get as far.
"""

from collections.abc import Callable

import numpy as np

from shopdsl.kernels.bounds.priced_routes import Cells, Routes, cheapest_ways
from shopdsl.model.arrays import Floats, Ints, Jobs
from shopdsl.model.bounds.bottlenecks import machine_speeds
from shopdsl.model.bounds.relaxations import alone, incoming_lots, last_lot_times
from shopdsl.model.job_terms import JobTerm
from shopdsl.model.rules.calendars import Openings, all_openings
from shopdsl.model.rules.shifts import joined
from shopdsl.model.schedule import Schedule
from shopdsl.model.schedule_times import completions, first_starts
from shopdsl.model.shop import Shop
from shopdsl.model.shop_tables import first_machines, machine_stations, machine_times
from shopdsl.randomness import Stream

_PRECISION = 256  # prices are whole numbers of its inverse, so that the bound is exact
_MOST_PER_WEIGHT = 8  # a price is capped at this times the total weight, which keeps sums in range
_PERIODS = 256  # of the horizon, each with a price for each machine
_JOBS_A_ROUND = 50
_CELLS_A_SIDE = 16  # in a round, of where a job last started. They grow longer with the distance
_FIRST_STEP, _LAST_STEP = 0.17, 0.02  # as shares of the highest price
_MOMENTUM = 0.7
_OWN_SHARE = 0.3  # how much a machine's own excess counts, beside its station's


class Market:
    """A shop's jobs as the kernel takes them, and its machines' open time until a horizon, in slots."""

    def __init__(self, shop: Shop, term: JobTerm, horizon: int) -> None:
        self.stations = machine_stations(shop)
        hours = all_openings(shop)
        self.clock = _when_any_is_open(hours)
        self.length = max(int(self.clock.open_before(horizon)), 1)
        shift = (self.length // (2 * _PERIODS)).bit_length()
        self.routes = _routes(shop, term, [*hours, self.clock], shift)
        edges = np.arange((self.length >> shift) + 3) << shift
        # No job can take a machine's time before the first could arrive.
        entries = np.where(shop.visits, self.routes.floors, horizon).min(axis=0)[self.stations]
        entered = np.array([own.open_before(entry) for own, entry in zip(hours, entries, strict=True)])
        self.supply = np.diff(np.maximum(edges, entered[:, None]), axis=1)
        ended = np.array([own.open_before(horizon) for own in hours])
        self.priced = (edges[:-1] < ended[:, None]) & ~shop.batched[self.stations, None]  # loads share time
        ends, middles = (
            np.array([own.after(0 * ticks, ticks) for own in hours])
            for ticks in (edges[1:], edges[1:] - (1 << shift) // 2)
        )
        self.periods = self.period_of(middles) + _PERIODS * np.arange(len(hours))[:, None]  # in a flat table
        # On the clock: from when all is free, and where each job's cells must begin at the latest.
        self.last = int(self.clock.open_before((ends * self.priced).max())) + 1
        latest = self.clock.open_before(self.routes.floors) - self.routes.heads
        self.soonest = np.where(shop.visits, latest, self.last).min(axis=1)

    def period_of(self, moments: Ints) -> Ints:
        return np.minimum(self.clock.open_before(moments) / self.length * _PERIODS, _PERIODS - 1).astype(
            np.int64
        )

    def buy(self, prices: Floats, cells: Cells, jobs: Ints, stop: int) -> tuple[int, Ints]:
        """Return what these jobs spend less the price of the supply, and the ticks they take of each slot.

        `prices` are by machine and period.
        """
        by_slot = (prices.ravel()[self.periods] * self.priced * _PRECISION).astype(np.int64)
        used = np.zeros_like(by_slot)
        spent = cheapest_ways(self.routes, by_slot, cells, jobs.astype(np.int32), used, stop)
        return -(((by_slot * self.supply).sum() - spent) // _PRECISION), used

    def excess(self, used: Floats) -> Floats:
        """Return by machine and period how much more time is taken than there is, as a share of a period."""
        ticks = ((used - self.supply) * self.priced).ravel()
        table = np.bincount(self.periods.ravel(), ticks, len(used) * _PERIODS)
        return table.reshape(-1, _PERIODS) * _PERIODS / self.length


def _routes(shop: Shop, term: JobTerm, hours: list[Openings], shift: int) -> Routes:
    lots = incoming_lots(shop)  # only a job's last lot must follow its previous operation
    times = machine_times(shop)
    steps = last_lot_times(shop) + shop.lags
    spans = [np.column_stack(each) for each in hours]
    longest = max(map(len, spans))
    tables = {
        "times": np.where(times < 0, -1, -(-times // np.repeat(lots, shop.machines, axis=1))),
        "following": np.c_[shop.visits.argmax(axis=1), shop.next_stations],
        "heads": np.where(shop.visits, steps.cumsum(axis=1) - steps, -1),
        "floors": alone(shop).arrivals,
        "lags": shop.lags,
        "due": term.dates(shop),
        "weights": term.weights(shop) * _PRECISION,
        "hours": [np.pad(each, ((0, longest - len(each)), (0, 0)), "edge") for each in spans],
    }
    return Routes(
        firsts=first_machines(shop),
        shift=shift,
        **{name: np.array(table, np.int64, order="C") for name, table in tables.items()},
    )


def fits(shop: Shop, term: JobTerm) -> bool:
    """Whether the sums of prices are sure to stay within 64 bits."""
    weight = max(int(term.weights(shop).sum()), 1) * _MOST_PER_WEIGHT * _PRECISION
    return weight * 8 * (shop.reach + _PERIODS) * (shop.jobs + int(shop.machines.sum())) < 2**61


def priced_bound(
    shop: Shop,
    term: JobTerm,
    known: Schedule,
    rounds: int,
    cells: int,
    random: Stream,
    stop: int,
    stopped: Callable[[], bool],
) -> int:
    """Return a lower bound on the sum of the jobs' terms, or 0 after a stop. `known` is a good schedule.

    The prices are the mean of the last quarter of the `rounds`. Each job then chooses among so many `cells`.
    """
    horizon = int(known.ends.max())
    market = Market(shop, term, horizon)
    speeds = machine_speeds(shop)
    shares = (speeds / np.bincount(market.stations, speeds)[market.stations])[:, None]
    ends, weights = completions(shop, known), term.weights(shop)
    late = np.bincount(market.period_of(ends), weights * (ends > term.dates(shop)), _PERIODS)
    most = _MOST_PER_WEIGHT * float(weights.sum())
    prices = (
        np.minimum(late[::-1].cumsum()[::-1] * horizon / market.length / 2 / shop.stations, most) * shares
    )
    starts = market.clock.open_before(first_starts(shop, known))
    by_start, batches = np.argsort(starts, kind="stable"), -(-shop.jobs // _JOBS_A_ROUND)
    side = np.maximum(np.geomspace(1, 1.5 * shop.jobs, _CELLS_A_SIDE), np.arange(_CELLS_A_SIDE) + 1)
    offsets = np.r_[-side[::-1], 0, side].astype(np.int64)
    excess, mean = np.zeros_like(prices), prices
    for number in range(rounds):
        if stopped():
            return 0
        units = np.ceil(market.length / shop.jobs / 5 * np.exp(random.fork(number).uniform(shop.jobs)))
        jobs = by_start[number % batches :: batches]
        _, used = market.buy(prices, Cells(starts, units.astype(np.int64), offsets, False), jobs, stop)
        starts = np.clip(starts, market.soonest, market.last)
        excess = _MOMENTUM * excess + (1 - _MOMENTUM) * market.excess(used * shop.jobs / len(jobs))
        size = _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** (number / rounds)
        prices = np.clip(prices + size * _step(prices, excess, shares, market.routes.firsts), 0, most)
        mean = mean + (prices - mean) / max(number + 1 - rounds * 3 // 4, 1)
    count = min(cells, market.last)
    units = np.maximum(-((market.soonest - market.last) // count), 1)
    bound, _ = market.buy(mean, Cells(market.soonest, units, np.arange(count + 1), True), by_start, stop)
    return 0 if stopped() else max(int(bound), 0)


def _step(prices: Floats, excess: Floats, shares: Floats, firsts: Jobs) -> Floats:
    """Return the direction in which the prices move, by machine and period."""
    highest = prices.sum(axis=0).max() + 1
    damping = np.sqrt(prices / shares / highest + 0.001)
    own = np.where((prices > 0) | (excess > 0), excess, 0) * damping
    both = _OWN_SHARE * own + np.repeat(np.add.reduceat(own * shares, firsts[:-1]), np.diff(firsts), axis=0)
    means = [both]
    while means[-1].shape[1] > 1:
        means.append((means[-1][:, ::2] + means[-1][:, 1::2]) / 2)
    smooth = means.pop()
    for finer in reversed(means):
        smooth = np.repeat(smooth, 2, axis=1) + finer * finer.shape[1] ** -0.4
    return np.clip(smooth, -1, 1) * damping * shares * highest


def _when_any_is_open(hours: list[Openings]) -> Openings:
    distinct = {id(each): each for each in hours}.values()
    spans = [
        span for each in distinct for span in zip(each.opens.tolist(), each.closes.tolist(), strict=True)
    ]
    opens, closes = np.array(joined(spans)).T
    return Openings(opens, closes, np.r_[0, (closes - opens)[:-1].cumsum()])
