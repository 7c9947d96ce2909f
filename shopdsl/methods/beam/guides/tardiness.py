"""The guide by which beam search ranks its nodes for weighted tardiness.

The jobs are assigned fractionally to the positions of a known schedule. In a position a job costs its own
tardiness, plus its size times the weight of the late jobs after it. The assignment's dual values (tolls)
price the positions, and a job's price at a level is that of the best position still open to it. Idle time
also costs the weight of the late jobs after it.
"""

import numpy as np

from shopdsl.kernels.beam.tree import FORWARD, Guide
from shopdsl.methods.beam.guides.assignment import ROUNDS, assigned, even_rows, least_later
from shopdsl.methods.beam.guides.tables import EPSILON, Constants, drift_of, guide_of, idle_shares
from shopdsl.model.arrays import Floats, Ints


def tardiness_guide(
    c: Constants, times: Ints, weights: Ints, due: Floats, ends: Floats, late_after: float, noise: Floats
) -> Guide:
    """Return the beam search guide for weighted tardiness.

    `ends` are the completion times of these jobs in a known schedule, and `late_after` is the weight of the
    late jobs that follow them.
    """
    jobs, stations = times.shape
    mean = max(times.mean(), EPSILON)
    size = times.mean(axis=1)
    rows, room = even_rows(jobs)
    slots = np.cumsum(room) - (room + 1) / 2
    left = (jobs - 1.0 - slots)[:, None]
    along = np.linspace(-1, 1, stations)
    near = stations / (left + stations)
    blur = max(abs(c.blur) * mean * np.sqrt(stations / 10), EPSILON)
    lateness = (np.bincount(rows, ends) / room)[:, None] + c.own_time * stations * (size - mean) - due
    own = weights * blur * np.logaddexp(0, lateness / blur)
    late = weights * (0.5 + 0.5 * np.tanh(lateness / blur / 2))
    floor = late_after + abs(c.floor) * max(weights.mean(), EPSILON) * (left + 1) ** c.floor_growth
    softness = abs(c.softness) * mean * max(weights.mean(), EPSILON) + EPSILON
    shares = np.eye(len(room))[rows].T
    tolls = np.zeros(len(room))
    waiting = _late_weight_after(shares, late, room) + floor
    for factor in ROUNDS:
        waiting = (waiting + _late_weight_after(shares, late, room) + floor) / 2
        costs = own + c.pace * waiting * (size - mean)
        shares, tolls = assigned(costs, tolls, room, factor * softness)
    later = least_later(costs, tolls, room, softness)
    hardness = (c.size + c.size_late * near) * size + c.spread * times.std(axis=1) + c.drift * drift_of(times)
    hardness = hardness + (c.slope + c.slope_late * near) * (times * along).mean(axis=1)
    prices = c.own * own + c.firmness * (later - costs) + waiting * (hardness + noise * mean / 4)
    busy = (times.mean(axis=0) - mean) / max(times.std(), EPSILON) * np.sqrt(left / stations)
    idle = c.idle * waiting * idle_shares(c, near, c.busy * busy)
    return guide_of(FORWARD, rows, idle, prices, c.room * mean, c.crowding * waiting / stations / mean, 0)


def _late_weight_after(shares: Floats, late: Floats, room: Ints) -> Floats:
    by_row = (shares * late).sum(axis=1)
    return (by_row[::-1].cumsum()[::-1] - by_row * (room + 1) / (2 * room))[:, None]
