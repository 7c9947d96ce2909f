"""The guides by which beam search ranks its nodes on a plain shop, for makespan and weighted completion."""

import numpy as np

from shopdsl.kernels.beam.tree import ESTIMATE, FORWARD, GAP, WALPHA, Guide
from shopdsl.methods.beam.guides.tables import (
    EPSILON,
    Constants,
    drift_of,
    guide_of,
    idle_shares,
    rows_of,
)
from shopdsl.model.arrays import Floats, Ints

KINDS = {"estimate": ESTIMATE, "walpha": WALPHA, "gap": GAP}


def makespan_guide(c: Constants, guide: str, times: Ints, placed: int, noise: Floats) -> Guide:
    """Return the beam search guide for makespan, for jobs that go between `placed` others.

    `noise` is added to the jobs' prices, in units of the mean processing time.
    """
    jobs, stations = times.shape
    mean = max(times.mean(), EPSILON)
    rows, levels = rows_of(jobs)
    left = (jobs - 1.0 - levels)[:, None]
    along = np.linspace(-1, 1, stations)
    # The first jobs open the gaps between the stations, and do so best without idle time.
    opening = c.opening * np.exp(c.opening_tilt * along - (levels[:, None] + 1 + placed) / c.opening_jobs)
    costs = (opening + c.idle * left / (left + 10)) / stations
    # Jobs with jagged times are hard to fit in, so a node gains by having them behind it.
    size = times.mean(axis=1)
    hardness = (
        c.size * size
        + c.spread * times.std(axis=1)
        + c.drift * drift_of(times)
        + c.oddness * np.abs(size - mean)
    )
    prices = (left / 100) ** c.growth * (hardness + noise * mean)
    room = c.room * mean * (1 + c.room_late * stations / (left + stations))
    softness = (
        c.softness * mean * (left + 1) ** c.softness_by_jobs * (stations / 20) ** c.softness_by_stations
    )
    return guide_of(KINDS[guide], rows, costs, prices, room, c.crowding * left / (left + 3), softness)


def sum_guide(c: Constants, guide: str, times: Ints, weights: Ints, ends: Floats, noise: Floats) -> Guide:
    """Return the beam search guide for weighted completion. `ends` are a known schedule's completions."""
    jobs, stations = times.shape
    mean = max(times.mean(), EPSILON)
    size = times.mean(axis=1)
    rows, levels = rows_of(jobs)
    pace = size + max((ends[-1] - ends[0]) / max(jobs - 1, 1) - mean, 0)
    regrets, waiting = _regrets(pace, weights, levels)
    # A heavy job is no dearer now than later, but for its regret.
    prices = (weights - weights.mean()) * ends[levels, None]
    if guide != "estimate":
        return guide_of(
            FORWARD, rows, waiting * np.ones(stations) / stations, prices, 0 * waiting, 0 * waiting
        )
    left = (jobs - 1.0 - levels)[:, None]
    along = np.linspace(-1, 1, stations)
    near = stations / (left + stations)
    busy = (times.mean(axis=0) - mean) / max(times.std(), EPSILON)
    shares = idle_shares(c, near, c.busy * busy * np.sqrt(left / stations))
    hardness = (
        (c.size + c.size_late * near) * size
        + c.spread * times.std(axis=1)
        + c.slope * (times * along).mean(axis=1)
    )
    # Equal weights leave the order to idle time as much as to Smith's rule, and unequal ones do not.
    firmness = c.firmness + c.firmness_weighted * min(2 * weights.std() / max(weights.mean(), EPSILON), 1)
    prices = prices + waiting * (hardness + noise * mean / 4) - firmness * regrets
    return guide_of(
        FORWARD, rows, waiting * shares, prices, c.room * mean, c.crowding * waiting / stations / mean
    )


def _regrets(sizes: Floats, weights: Ints, levels: Ints) -> tuple[Floats, Floats]:
    """Return the loss from moving each job up to each level, and the weight of the jobs after that level.

    Both are for one machine whose jobs are ordered by Smith's rule.
    """
    order = np.argsort(-weights / np.maximum(sizes, EPSILON), kind="stable")
    weight, work = (np.r_[0, each[order].cumsum(dtype=float)] for each in (weights, sizes))
    first = levels[:, None] + 1
    last = np.maximum(np.argsort(order), first)
    regrets = sizes * (weight[last] - weight[first]) - weights * (work[last] - work[first])
    return regrets, weight[-1] - weight[first]
