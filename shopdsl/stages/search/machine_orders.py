"""Local search beyond sequences, on an order for each machine."""

from typing import Literal

from attrs import evolve, frozen

from shopdsl.core.context import Context, evaluator_of, scheduler_of
from shopdsl.core.parameters import metropolis_temperature, parameter
from shopdsl.core.registry import register
from shopdsl.core.state import Solution, State
from shopdsl.errors import InputError, option
from shopdsl.evaluation.factory_arrays import SUPPORT, read_rings
from shopdsl.evaluation.scheduler import orders_kernel
from shopdsl.kernels.evaluate.interface import UNKNOWN
from shopdsl.kernels.search.operation_list import annealing as list_annealing
from shopdsl.kernels.search.orders import annealing
from shopdsl.methods import operation_list
from shopdsl.model.machine_orders import Orders
from shopdsl.model.shop import Shop


@frozen
class Whereabouts:
    """Where `anneal_orders` has wandered to, and the run's best value when it stopped there."""

    orders: Orders
    best_value: int


@frozen
class AnnealOrders:
    trials: int = parameter("The number of moves.", default="20 * n * m", low=0)
    temperature: float = metropolis_temperature()
    cooling: float = parameter(
        "The temperature falls steadily, to this share of it by the last move.", default=1, low=1e-9, high=1
    )
    start: Literal["last", "best", "current"] = parameter(
        "Where the stage `last` stopped, the `best` solution, or the schedule of the `current` sequence.",
        default="last",
    )
    look_back: int = parameter(
        "On a list of operations: before how many of a machine's latest operations one that is "
        "placed may fill a gap.",
        default=3,
        low=0,
    )
    urgency: float = parameter(
        "What the search takes each unit of time to cost by which a firm job is late. That leads it to keep "
        "a promise that is far off, but also to cling to one that cannot be kept.",
        default=0,
        low=0,
    )


def check_overtaking(shop: Shop) -> None:
    if not shop.overtaking:
        raise InputError(
            f"the stage lets jobs overtake each other, which is off; add {option('overtaking', True)}"
        )


def _settings(state: State, context: Context, parameters: AnnealOrders) -> annealing.Settings:
    """Return a stage's parameters as its kernel takes them, in ticks."""
    evaluator = evaluator_of(context)
    factors = evaluator.problem.factors
    on_time = len(factors) > 1 and state.leader.value < factors[0]
    return annealing.Settings(
        trials=min(parameters.trials, evaluator.meter.room),
        temperature=parameters.temperature * (context.shop.time_scale if on_time else context.scale),
        cooling=parameters.cooling ** (1 / max(parameters.trials, 1)),
        goal=max(evaluator.interface.goal, state.bound),
        stop=evaluator.interface.stop,
    )


def _start(state: State, parameters: AnnealOrders) -> Solution | Orders:
    return state.current if parameters.start == "current" else state.leader


def _goes_on(state: State, parameters: AnnealOrders, best_value: int) -> bool:
    """Whether to go on from where the last call stopped, at which time the run had this best value."""
    return parameters.start == "last" and best_value == state.leader.value


@register(
    "local search",
    record=AnnealOrders,
    on_orders=True,
    rules=SUPPORT.rules,
    serves=check_overtaking,
    kernels_for=lambda shop, objective: (list_annealing.anneal, orders_kernel(shop)),
)
def anneal_operations(state: State, context: Context, parameters: AnnealOrders) -> State:
    """Change one list of all operations at random under the Metropolis rule.

    Each operation starts as early as those before it in the list allow, so the list decides who gets a
    machine, a person or a place in a buffer first. An operation moves past another job's, or changes places
    with it. The job's other operations may follow, or else its load or its run of one family. Other moves
    choose a machine, a load or a resource.

    The list is placed again from the first change, so a move costs far more than one of `anneal_orders`.
    """
    last = state.memory.get(operation_list.ListWhereabouts)
    start = last if last and _goes_on(state, parameters, last.best_value) else _start(state, parameters)
    walk = operation_list.first_walk(context, start)
    urgency = parameters.urgency * context.scale / context.shop.time_scale if context.shop.promises else 0.0
    walk = walk._replace(placing=walk.placing._replace(look_back=parameters.look_back), urgency=urgency)
    return operation_list.annealed(state, context, walk, _settings(state, context, parameters))


@register(
    "local search",
    record=AnnealOrders,
    on_orders=True,
    rules=SUPPORT.rules,
    serves=check_overtaking,
    kernels_for=lambda shop, objective: (orders_kernel(shop),),
)
def anneal_orders(state: State, context: Context, parameters: AnnealOrders) -> State:
    """Change the machines' orders at random under the Metropolis rule, so that jobs overtake each other.

    An operation moves along its machine or to another, or changes places with another job's. The job's
    operations before it, after it or on both sides may follow. Half of the moves start from an operation that
    has no slack. Only what a move delays or frees is timed again.

    Where `shop.orders_suffice` is false, as with resources or loads, it does what `anneal_operations` does.

    Where another step has found a new best since the last call, `last` is that best. If no job
    is late in `tardiness-then-makespan`, the temperature is one of the makespan.
    """
    scheduler = scheduler_of(context)
    if scheduler.keeps_schedules:
        return anneal_operations(state, context, parameters)
    last = state.memory.get(Whereabouts)
    start = _start(state, parameters)
    if last and _goes_on(state, parameters, last.best_value):
        start = last.orders
    if not isinstance(start, Orders):
        schedule = scheduler.schedule(start.sequence)
        start = Orders(schedule.machines, schedule.turns)
    walk = scheduler.walk(start, context.random.key)
    value, tried = annealing.anneal(walk, _settings(state, context, parameters))
    evaluator_of(context).meter.add(tried)
    if value < state.leader.value:
        # With limited waits, the search may have carried along times that are not the earliest.
        best = scheduler.timed(
            Orders(*read_rings(walk.floor, walk.marks["kept_after"], walk.marks["kept_start"]))
        )
        state = evolve(state.offer_orders(best), improvements=state.improvements + 1) if best else state
    if value == UNKNOWN:  # rules that point backwards in time took too long to settle
        return state
    reached = read_rings(walk.floor, walk.floor.operations["after"], walk.floor.operations["start"])
    return state.remember(Whereabouts(Orders(*reached), state.leader.value))
