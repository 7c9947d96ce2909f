"""The schedule of a sequence or of the machines' orders, on any shop."""

import functools

import numpy as np
from attrs import evolve

from shopdsl.errors import InputError
from shopdsl.evaluation.evaluators import evaluator_kernels, floor_for, general, problem_of
from shopdsl.evaluation.factory_arrays import put_fixed_work, put_on_machines, schedule_on
from shopdsl.evaluation.factory_decoder import no_place
from shopdsl.evaluation.factory_rules import choices_of
from shopdsl.evaluation.user_functions import functions_of, timing_for
from shopdsl.kernels.evaluate.evaluation_budget import Meter
from shopdsl.kernels.evaluate.evaluator import Evaluator
from shopdsl.kernels.evaluate.factory.placing import Placing, workspace
from shopdsl.kernels.evaluate.factory.schedule_arrays import NONE, OVERRUN, Floor, Records
from shopdsl.kernels.evaluate.interface import UNKNOWN
from shopdsl.kernels.runtime.compiler import Kernel
from shopdsl.kernels.search.operation_list import annealing as list_annealing
from shopdsl.kernels.search.operation_list.search_state import ListWalk, list_walk_of
from shopdsl.kernels.search.orders import annealing
from shopdsl.kernels.search.orders.search_state import Walk, walk_of
from shopdsl.model.arrays import Ints, Jobs
from shopdsl.model.machine_orders import Orders, listed
from shopdsl.model.objectives import OBJECTIVES, Objective
from shopdsl.model.rules.setups import FIRST, jobs_ahead
from shopdsl.model.schedule import Schedule
from shopdsl.model.sequence import file_order
from shopdsl.model.shop import Shop
from shopdsl.model.supported_rules import MACHINE_ORDERS, has_only_sequences
from shopdsl.model.timing import earliest_schedule


class Scheduler:
    """Makes the schedules of one shop. It keeps its arrays between calls, so each thread needs its own."""

    def __init__(self, shop: Shop, objective: Objective = OBJECTIVES["makespan"]) -> None:
        self.shop = shop
        self.objective = objective
        self.keeps_schedules = not MACHINE_ORDERS.covers(shop)  # as the machines' orders leave choices open
        self._never = np.zeros(1, np.uint8)  # a stop flag that is never raised
        # A schedule does not depend on the objective, so a user's is left out of the kernels that time it.
        self._timed_by = OBJECTIVES["makespan"] if objective.formula else objective

    def kernels(self, orders: bool) -> list[Kernel]:
        decoding = evaluator_kernels(self.shop, [self._timed_by], in_lanes=False) if self.shop.factory else []
        return (
            [orders_kernel(self.shop), *decoding]
            if orders and not has_only_sequences(self.shop)
            else decoding
        )

    def schedule(self, solution: Jobs | Orders) -> Schedule:
        if isinstance(solution, Orders):
            if (schedule := solution.schedule or self.earliest(solution)) is None:
                raise InputError(
                    "no schedule keeps these orders of the machines together with the shop's rules"
                )
            return schedule
        if not self.shop.factory:
            return earliest_schedule(self.shop, solution)
        decoder = self._decoding.decoder
        assert decoder is not None
        if self._decoding.evaluate(solution[None])[0] >= OVERRUN:
            raise no_place(self.shop, decoder)
        return schedule_on(self.shop, decoder.floor, decoder.order)

    def on_machines(self, sequence: Jobs, machines: Ints) -> Schedule | None:
        """The schedule of a sequence whose operations take these machines, or None if none is found.

        `machines` is by job and station. Where it is negative, or the machine cannot do the job, the decoder
        chooses.
        """
        if not self.shop.factory and not self.shop.hybrid:
            return self.schedule(sequence)
        if not self.shop.factory:
            turns = np.argsort(sequence)[:, None] * self.shop.stations + np.arange(self.shop.stations)
            schedule = self.earliest(Orders(np.maximum(machines, 0), turns))
            return schedule and evolve(schedule, sequence=sequence)
        decoder = self._decoding.decoder
        assert decoder is not None
        floor = decoder.floor
        numbers = floor.firsts[:-1] + np.maximum(machines, 0)
        able = np.take_along_axis(floor.times, floor.machines["column"][numbers], axis=1) >= 0
        decoder.machines[:] = np.where(able & (machines >= 0), numbers, NONE).ravel()
        decoder.progress["jobs"] = 0  # what is in place has other machines
        value = self._decoding.evaluate(sequence[None])[0]
        decoder.machines[:], decoder.progress["jobs"] = NONE, 0
        return schedule_on(self.shop, floor, decoder.order) if value < OVERRUN else None

    def timed(self, orders: Orders | Schedule) -> Orders | None:
        """These orders with their value, and turns by their starts. None if they cannot be kept.

        Each operation starts as early as it can. Where the solution is a whole schedule, and that would make
        it worse, it stays as it is.
        """
        if isinstance(orders, Schedule):
            orders = self.solution(orders)
        found = [self.solution(each) for each in (self.earliest(orders), orders.schedule) if each]
        return min(found, key=lambda each: each.value, default=None)

    def solution(self, schedule: Schedule) -> Orders:
        """The orders of a schedule, with its value, and with the schedule itself if they do not give it."""
        value = self.objective.measure(self.shop, schedule)
        whole = schedule if self.keeps_schedules else None
        return Orders(schedule.machines, schedule.turns, value, whole)

    def list_walk(self, operations: Jobs, choices: Records, key: int) -> ListWalk:
        """The state for a search on the list of operations. It shares its arrays with the last one made."""
        return list_walk_of(self._placing, operations, choices, key)

    def walk(self, orders: Orders, key: int) -> Walk:
        floor, ranked = self.floor._replace(operations=self.floor.operations.copy()), orders.by_turn()
        put_on_machines(floor, ranked.astype(np.int64), orders.machines.ravel()[ranked])
        return walk_of(floor, ranked, key)

    @functools.cached_property
    def floor(self) -> Floor:
        """The shop as the arrays of the factory kernels, with no operation on any machine."""
        return floor_for(self.shop, [self._timed_by], with_rules=False)

    @functools.cached_property
    def _placing(self) -> Placing:
        floor = floor_for(self.shop, [self._timed_by], with_rules=True)
        put_fixed_work(self.shop, floor)
        return workspace(floor, look_back=0, urgent=np.zeros(0, np.int32), crossed=False)

    @functools.cached_property
    def _decoding(self) -> Evaluator:
        return general(self.shop, [self._timed_by], Meter(self._never))

    def earliest(self, orders: Orders, exactly: bool = True) -> Schedule | None:
        """The schedule that keeps these orders with each operation as early as it can be, if there is one.

        Of a schedule that they carry, only the loads and the choices of resources count. Unless they must be
        kept `exactly`, a shop that keeps schedules lets work go behind fixed work that leaves it no room.
        """
        no_moves = annealing.Settings(0, 0.0, 1.0, 0, self._never.ctypes.data)
        if not self.keeps_schedules:
            walk = self.walk(orders, 0)
            return (
                None if annealing.anneal(walk, no_moves)[0] == UNKNOWN else schedule_on(self.shop, walk.floor)
            )
        choices, ahead = choices_of(self.shop, orders), jobs_ahead(orders.machines, orders.turns)
        numbers = ahead * self.shop.stations + np.arange(self.shop.stations)
        choices["behind"] = np.where(ahead == FIRST, NONE, numbers).ravel()
        listing = self.list_walk(orders.by_turn(), choices, 0)
        if list_annealing.anneal(listing, no_moves)[0] == UNKNOWN:
            return None
        schedule = schedule_on(self.shop, listing.placing.floor)
        # An operation that is too long for its gap before fixed work has gone behind that.
        return schedule if not exactly or listed(self.shop, schedule) == listed(self.shop, orders) else None


def orders_kernel(shop: Shop) -> Kernel:
    """The kernel that times and searches this shop's solutions beyond sequences."""
    return annealing.anneal if MACHINE_ORDERS.covers(shop) else list_annealing.anneal


def try_and_compile(shop: Shop, objective: Objective) -> None:
    """Compile the user's functions, after a trial in Python, whose errors are clearer than numba's."""
    if shop.timing or objective.formula:
        objective.measure(shop, Scheduler(shop).schedule(file_order(shop)))
        functions_of(shop, [objective])
    if shop.timing:
        timing_for(shop, problem_of(shop, objective)).compiled()


def kernels_on_machines(shop: Shop) -> list[Kernel]:
    """Return the kernels that `Scheduler.on_machines` and `timed` need, beside those of the evaluator."""
    return [orders_kernel(shop)] if shop.overtaking or (shop.hybrid and not shop.factory) else []
