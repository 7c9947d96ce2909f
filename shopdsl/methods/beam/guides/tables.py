"""Helpers that build a beam search guide's tables, and the loader of the guides' fitted constants."""

import functools
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import tomli

from shopdsl.kernels.beam.tree import Guide
from shopdsl.model.arrays import Floats, Ints

Constants = SimpleNamespace
CONSTANTS = Path(__file__).with_name("constants.toml")

_OWN_ROWS = 48  # levels this near an end have a row to themselves
_ROW_GROWTH = 1.03
_COARSE_GROWTH = 1.1
_COARSE_FROM = 1000
EPSILON = 1e-3  # stands in for a mean or a spread of 0


def rows_of(jobs: int) -> tuple[Ints, Ints]:
    """Group a beam search's levels into table rows. Return each level's row and each row's first level."""
    levels = np.arange(jobs)
    growth = _ROW_GROWTH if jobs < _COARSE_FROM else _COARSE_GROWTH
    near = np.minimum(levels + 1, jobs - levels)
    coarse = np.where(near < _OWN_ROWS, near, _OWN_ROWS + np.log(near / _OWN_ROWS) // np.log(growth))
    starts = np.r_[True, (coarse[1:] != coarse[:-1]) | (near[1:] < _OWN_ROWS)]
    return starts.cumsum() - 1, levels[starts]


def guide_of(kind: int, rows: Ints, stations: Floats, prices: Floats, *shape: Floats | float) -> Guide:
    prices = prices - prices.mean(axis=1, keepdims=True)  # all nodes of a level have as many jobs left
    tables = (stations, prices, np.column_stack(np.broadcast_arrays(*shape)))
    return Guide(kind, rows, *(np.ascontiguousarray(table, np.float32) for table in tables))


@functools.cache
def fitted(name: str) -> Constants:
    return Constants(**tomli.loads(CONSTANTS.read_text(encoding="utf-8"))[name])


def idle_shares(c: Constants, near: Floats, pull: Floats) -> Floats:
    """Return by row and station what share of the cost of idle time falls on the station.

    `near` rises to 1 as the jobs run out, and `pull` favours the busy stations.
    """
    along = np.linspace(-1, 1, pull.shape[-1])
    bias = (c.tilt + c.tilt_late * near) * along + (c.bow + c.bow_late * near) * along**2
    bias = bias + np.clip(pull, -30, 30)
    grown = np.exp(bias - bias.max(axis=1, keepdims=True))
    return grown / grown.sum(axis=1, keepdims=True)


def drift_of(times: Ints) -> Floats:
    """Return how far each job's cumulative processing time strays from an even pace along the stations."""
    return (times - times.mean(axis=1, keepdims=True)).cumsum(axis=1).std(axis=1) / np.sqrt(times.shape[1])


def soft_minimum(costs: Floats, softness: float, axis: int) -> Floats:
    least = costs.min(axis=axis, keepdims=True)
    return (least - softness * np.log(np.exp((least - costs) / softness).sum(axis, keepdims=True))).squeeze(
        axis
    )
