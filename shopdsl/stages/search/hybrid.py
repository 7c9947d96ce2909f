"""Searches for the makespan of identical parallel machines, where jobs may overtake each other."""

from typing import Literal

from attrs import evolve, frozen

from shopdsl.core.context import Context, evaluator_of, meter_of, scheduler_of
from shopdsl.core.parameters import metropolis_temperature, parameter
from shopdsl.core.registry import register
from shopdsl.core.state import State
from shopdsl.kernels.runtime.lanes import LANES
from shopdsl.kernels.search.hybrid import both_ends, sweeps
from shopdsl.kernels.search.hybrid.heat_bath import NOISES, noise_of
from shopdsl.kernels.search.hybrid.station_lists import place
from shopdsl.kernels.search.orders import annealing
from shopdsl.methods.station_lists import lists_from_both_ends, lists_of, makespan_of, orders_of, tables_of
from shopdsl.model.arrays import Floats, Jobs
from shopdsl.model.machine_orders import Orders
from shopdsl.model.shop import Shop
from shopdsl.stages.search.machine_orders import check_overtaking


@frozen(eq=False)
class StationLists:
    """The schedule at which `anneal_ends` or `sweep_orders` stopped, as each station's list of the jobs."""

    lists: Jobs


@frozen
class AnnealEnds:
    depth: int = parameter("The number of jobs at each end, up to half of all.", default=20, low=1)
    span: int = parameter("Only so many of each end's jobs move, the innermost.", default=24, low=1)
    trials: int = parameter("The number of moves, rounded up to batches of 31.", default="1000 * n", low=0)
    temperature: float = metropolis_temperature()
    softness: float = parameter(
        "A station counts if it would end less than this long before the latest.",
        default="2 * mean_time",
        low=0,
    )


@frozen
class SweepOrders:
    sweeps: int = parameter("How often to go through the stations, back and forth.", default=100, low=0)
    temperature: float = metropolis_temperature()
    softness: float = parameter(
        "A path counts if it is shorter than the longest by less than half of this.",
        default="mean_time / 5",
        low=0,
    )
    start: Literal["last", "best"] = parameter(
        "Where this stage or `anneal_ends` `last` stopped, or the `best` solution.", default="last"
    )


_DECLARED = {
    "on_orders": True,
    "objectives": ("makespan",),
    "rules": ("parallel machines",),
    "serves": check_overtaking,
}


@register("local search", record=AnnealEnds, kernels=(both_ends.anneal, place), **_DECLARED)
def anneal_ends(state: State, context: Context, parameters: AnnealEnds) -> State:
    """Choose the first and last jobs of the current sequence so that the busiest stations idle least.

    The first jobs are decoded forwards, and the last in the shop mirrored in time. A station ends no sooner
    than its work and its idle time at both ends allow, and the cost is a soft maximum of that. Of each batch
    of swaps and inserts one is drawn, or none. The schedule of both parts is offered as orders of machines.

    With a `depth` that grows from call to call, the sequence is built from both ends inwards.
    """
    shop, meter, sequence = context.shop, meter_of(context), state.current.sequence
    depth = min(parameters.depth, shop.jobs // 2)
    if meter.room < LANES:
        meter.add(0, LANES)
        return state
    if depth:
        work = both_ends.ends_of(*tables_of(shop), sequence, depth, _noise(context, parameters.temperature))
        settings = both_ends.Settings(
            batches=min(-(-parameters.trials // (LANES - 1)), (meter.room - 1) // (LANES - 1)),
            softness=float(parameters.softness * context.scale),
            span=min(parameters.span, depth),
            stop=evaluator_of(context).interface.stop,
        )
        meter.add(both_ends.anneal.unchecked(work, settings, context.random.key) * (LANES - 1))
        sequence = both_ends.sequence_of(work)
    lists, visited = lists_from_both_ends(shop, sequence, depth), state.visit(context.solution(sequence))
    return _offer(visited, shop, lists, makespan_of(shop, lists)).remember(StationLists(lists))


@register("local search", record=SweepOrders, kernels=(sweeps.sweep, place, annealing.anneal), **_DECLARED)
def sweep_orders(state: State, context: Context, parameters: SweepOrders) -> State:
    """Go through the stations backwards and forwards in turn, and reorder each five neighbouring jobs there.

    A station takes the jobs of its list in turn, on the machine that is free first. For each five jobs, 32 of
    their orders are scored by the longest path through them, using heads and tails. One is drawn at random,
    with short paths favoured. Past the five, two machines may swap all their remaining jobs. Each of the 31
    new orders counts as an evaluation.
    """
    shop, meter, interface = context.shop, meter_of(context), evaluator_of(context).interface
    trials, last = sweeps.trials_of_a_round(shop.jobs, shop.stations), state.memory.get(StationLists)
    if meter.room < trials:
        meter.add(0, trials)
        return state
    if last and parameters.start == "last":
        lists = last.lists
    else:
        best = state.leader if isinstance(state.leader, Orders) else state.leader.sequence
        lists = lists_of(scheduler_of(context).schedule(best))
    softness, noise = parameters.softness * context.scale, _noise(context, parameters.temperature)
    work = sweeps.sweep_of(*tables_of(shop), lists, makespan_of(shop, lists), softness, noise)
    settings = sweeps.Settings(
        min(parameters.sweeps, meter.room // trials), max(interface.goal, state.bound), interface.stop
    )
    value, rounds = sweeps.sweep.unchecked(work, settings, context.random.key)
    meter.add(rounds * trials)
    return _offer(state, shop, work.best, value).remember(StationLists(work.lists))


def _noise(context: Context, temperature: float) -> Floats:
    return noise_of(context.random.fork("noise").uniform(NOISES), temperature * context.scale)


def _offer(state: State, shop: Shop, lists: Jobs, value: int) -> State:
    if value >= state.leader.value:
        return state
    return evolve(state.offer_orders(orders_of(shop, lists)), improvements=state.improvements + 1)
