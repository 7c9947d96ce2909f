"""The beam search guide for makespan with set-ups or blocking, where it matters which jobs are neighbours.

A node is worth the time that its stations have lost, and a price for each job that it has left. A price is a
sum of the job's features, whose weights change along the sequence.
"""

import numpy as np

from shopdsl.kernels.beam.tree import FORWARD, Guide
from shopdsl.methods.beam.guides.tables import (
    EPSILON,
    Constants,
    drift_of,
    guide_of,
    idle_shares,
    rows_of,
    soft_minimum,
)
from shopdsl.model.arrays import Floats, Ints

MAX_PAIRED_JOBS = 600


def pair_costs(times: Ints, setups: Floats | None, blocks: bool) -> Floats:
    """Estimate the time that a station loses if one job follows another. `setups` are means by pair."""
    costs = np.zeros((len(times), len(times))) if setups is None else setups.astype(float)
    for station in range(1, times.shape[1] if blocks else 0):
        costs += np.abs(times[:, station, None] - times[:, station - 1]) / (2 * times.shape[1])
    return costs


def neighbour_prices(costs: Floats, softness: float) -> tuple[Floats, Floats]:
    """Return the cost of entering and of leaving each job: approximate duals of an assignment problem."""
    softness = max(abs(softness) * costs.std(), EPSILON)
    costs = costs + np.diag(np.full(len(costs), np.ptp(costs) + 30 * softness))  # no job follows itself
    entering = np.zeros(len(costs))
    for _ in range(2):
        leaving = soft_minimum(costs - entering, softness, 1)
        entering = soft_minimum(costs - leaving[:, None], softness, 0)
    return entering, leaving


def setups_and_blocking_guide(
    c: Constants, times: Ints, pairs: Floats | None, margins: Ints, placed: int, noise: Floats
) -> tuple[Guide, Floats]:
    """Return the guide for set-ups or blocking, and each job's price for being the one placed last.

    `margins` are the stations' heads plus tails.
    """
    jobs, stations = times.shape
    mean = max(times.mean(), EPSILON)
    size = times.mean(axis=1)
    rows, levels = rows_of(jobs)
    left = (jobs - 1.0 - levels)[:, None]
    along = np.linspace(-1, 1, stations)
    near = stations / (left + stations)
    early = left / jobs - 0.5
    growth = ((left + 1) / 100) ** c.growth
    entering, leaving = (0 * size, 0 * size) if pairs is None else neighbour_prices(pairs, c.softness)
    features = {
        "size": size,
        "spread": times.std(axis=1),
        "oddness": np.abs(size - mean),
        "drift": drift_of(times),
        "slope": (times * along).mean(axis=1),
        "ends": (times * (along**2 - 1 / 3)).mean(axis=1),
        "neighbours": entering + leaving,
    }
    prices = growth * noise * mean
    for name, feature in features.items():
        steady, late, start = (getattr(c, name + ending) for ending in ("", "_late", "_early"))
        prices = prices + (steady * growth + late * near + start * early) * feature
    loads = times.sum(axis=0) + margins
    busy = (loads - loads.mean()) / max(times.std(), EPSILON) / jobs * np.sqrt(left / stations)
    opening = c.opening * np.exp(c.opening_tilt * along - (levels[:, None] + 1 + placed) / 2.5) / stations
    costs = idle_shares(c, near, c.busy * busy) * (1 - c.fade * near**2) + opening
    crowding = c.crowding * left / (left + 3) / stations / mean
    guide = guide_of(
        FORWARD, rows, costs, prices, c.room * mean, crowding, c.longest + c.longest_late * near**2
    )
    last = c.last_leaving * leaving + c.last_size * size + c.last_spread * features["spread"]
    return guide, last + c.last_slope * features["slope"]
