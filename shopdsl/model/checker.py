"""The plain checker. It knows the rules of a shop, and nothing of how a schedule was made."""

from collections.abc import Iterator

import numpy as np

from shopdsl.model.schedule import Schedule, jobs_ahead, leaving_times, setup_times
from shopdsl.model.setups import FIRST
from shopdsl.model.shop import Shop


def violations(shop: Shop, schedule: Schedule) -> Iterator[str]:
    """The rules that the schedule breaks. A feasible schedule gives none."""
    if sorted(schedule.sequence.tolist()) != list(range(shop.jobs)):
        yield "the sequence is not a permutation of the jobs"
        return
    starts, ends = schedule.starts, schedule.ends
    if np.any(ends - starts != shop.times):
        yield "an operation does not last its processing time"
    if np.any(starts[:, 0] < shop.release):
        yield "a job starts before its release"
    if np.any(starts[:, 1:] < ends[:, :-1]):
        yield "a job starts at a station before it has left the one before"
    if shop.flow == "no-wait" and np.any(starts[:, 1:] > ends[:, :-1]):
        yield "a job waits between two stations"
    if np.any((schedule.machines < 0) | (schedule.machines >= shop.machines)):
        yield "an operation is on a machine that its station does not have"
    ahead = jobs_ahead(shop, schedule)
    free = np.where(ahead == FIRST, 0, np.take_along_axis(leaving_times(shop, schedule), ahead, axis=0))
    if np.any((starts < free) & (ahead != FIRST)):
        yield "a job starts on a machine before the job ahead of it has left"
    elif shop.setups and np.any(starts < free + setup_times(shop, schedule)):
        yield "a job starts on a machine before that is set up"
