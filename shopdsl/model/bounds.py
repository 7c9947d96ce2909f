"""Cheap lower bounds, in ticks. Each relaxes the shop to one job, or to one station."""

import numpy as np

from shopdsl.model.arrays import Ints
from shopdsl.model.exact import MAX_VALUE
from shopdsl.model.shop import Shop


def makespan(shop: Shop) -> int:
    """A station's machines share its work, each after an early arrival and before a short exit.

    With one machine this is the bound of Taillard (1993).
    """
    used, stations = np.minimum(shop.machines, shop.jobs), np.arange(shop.stations)
    margins = (np.sort(_arrivals(shop), axis=0) + np.sort(_exits(shop), axis=0))[: used.max()].cumsum(axis=0)
    by_station = -(-(margins[used - 1, stations] + shop.times.sum(axis=0) + _changeovers(shop)) // used)
    return int(max(by_station.max(), _alone(shop).max()))


def flowtime(shop: Shop) -> int:
    return _completion_sum(shop, np.ones_like(shop.weights)) - int(shop.release.sum())


def weighted_completion(shop: Shop) -> int:
    return _completion_sum(shop, shop.weights)


def tardiness(shop: Shop) -> int:
    assert shop.due is not None
    # All jobs together are at least as late as their completion times exceed their due dates.
    allowed = sum(weight * due for weight, due in zip(shop.weights.tolist(), shop.due.tolist(), strict=True))
    return max(
        int(shop.weights @ np.maximum(_alone(shop) - shop.due, 0)), weighted_completion(shop) - allowed
    )


def idle(shop: Shop) -> int:
    """Every station waits for its first job."""
    return int(_arrivals(shop)[:, 1:].min(axis=0).sum())


def _completion_sum(shop: Shop, weights: Ints) -> int:
    """Smith's rule is optimal for a station by itself, opened at the earliest arrival.

    For k machines, Eastman, Even and Isaacs (1964) give a k-th of that, plus (k - 1) / 2k of the sum of
    the weighted times.
    """
    ratios = np.divide(
        shop.times, weights[:, None], out=np.full(shop.times.shape, np.inf), where=weights[:, None] > 0
    )
    order = np.argsort(ratios, axis=0)
    alone = (weights[order] * np.take_along_axis(shop.times, order, axis=0).cumsum(axis=0)).sum(axis=0)
    shared = -(-(2 * alone + (shop.machines - 1) * (weights @ shop.times)) // (2 * shop.machines))
    by_station = weights.sum() * _arrivals(shop).min(axis=0) + shared + weights @ _exits(shop)
    return int(max(by_station.max(), weights @ _alone(shop)))


def _changeovers(shop: Shop) -> Ints | int:
    """At each station: every family is changed to at least once, but for those that open a machine."""
    if shop.setups is None:
        return 0
    kinds = shop.setups.times.shape[1]
    others = np.where(np.eye(kinds, dtype=bool)[:, :, None], MAX_VALUE, shop.setups.times[:-1])
    entries = np.sort(np.broadcast_to(others.min(axis=0), (kinds, shop.stations)), axis=0)
    return (entries * (np.arange(kinds)[:, None] < kinds - shop.machines)).sum(axis=0)


def _arrivals(shop: Shop) -> Ints:
    return shop.release[:, None] + shop.times.cumsum(axis=1) - shop.times


def _exits(shop: Shop) -> Ints:
    return shop.times[:, ::-1].cumsum(axis=1)[:, ::-1] - shop.times


def _alone(shop: Shop) -> Ints:
    return shop.release + shop.times.sum(axis=1)
