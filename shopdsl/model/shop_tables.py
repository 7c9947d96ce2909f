"""Tables that follow from a shop, with a plain default where it lacks the rule."""

import numpy as np
from numpy.typing import NDArray

from shopdsl.model.arrays import Ints
from shopdsl.model.base_shop import NEVER_DUE, BaseShop
from shopdsl.model.rules.base import FOREVER
from shopdsl.model.rules.fixed import FREE, Fixed
from shopdsl.model.rules.waits import Waits


def due_dates(shop: BaseShop) -> Ints:
    """Return each job's due date, or NEVER_DUE."""
    return np.full(shop.jobs, NEVER_DUE) if shop.due is None else shop.due


def fixed_operations(shop: BaseShop) -> NDArray[np.bool_]:
    """Return by job and station whether the operation has a fixed start."""
    fixed = shop.rule(Fixed)
    return fixed.starts != FREE if fixed else np.broadcast_to(False, shop.times.shape)


def longest_waits(shop: BaseShop) -> Ints:
    """Return by job and station the longest wait for the job's next operation, or FOREVER."""
    waits = shop.rule(Waits)
    longest = shop.lags if shop.flow == "no-wait" else waits.longest if waits else FOREVER
    return np.where(shop.next_stations >= 0, longest, FOREVER)


def machine_stations(shop: BaseShop) -> Ints:
    """Return the station of each machine. Machines are numbered through the whole shop."""
    return np.repeat(np.arange(shop.stations), shop.machines)


def first_machines(shop: BaseShop) -> NDArray[np.int32]:
    """Return the number of each station's first machine, and last the count of all machines."""
    return np.r_[0, shop.machines.cumsum()].astype(np.int32)


def machine_times(shop: BaseShop) -> Ints:
    """Return the processing times by job and machine. They are negative where a machine cannot do a job."""
    return np.hstack([shop.times_at(station) for station in range(shop.stations)])
