"""Two stages that put a price on the machines' time in a factory: one builds schedules, one bounds them."""

import numpy as np
from attrs import evolve, frozen

from shopdsl.core.context import Context, evaluator_of, scheduler_of
from shopdsl.core.parameters import parameter
from shopdsl.core.registry import register
from shopdsl.core.state import State
from shopdsl.evaluation.factory_arrays import SUPPORT
from shopdsl.evaluation.scheduler import kernels_on_machines
from shopdsl.kernels.bounds.priced_routes import cheapest_ways
from shopdsl.methods import priced_bound as bounding
from shopdsl.methods.beam.factory.guide import Pace, pace_of
from shopdsl.methods.beam.factory.single_pass import factory_pass, kernels, layout_for
from shopdsl.methods.beam.guides.tables import fitted
from shopdsl.methods.beam.single_pass import MEGABYTE, MOST_SETUP_CELLS, drawn_noise, setup_cells
from shopdsl.model.machine_orders import Orders
from shopdsl.model.schedule import Schedule
from shopdsl.stages.initialize.relaxation import OBJECTIVES


def _best_schedule(state: State, context: Context) -> Schedule:
    leader = state.leader
    return scheduler_of(context).schedule(leader if isinstance(leader, Orders) else leader.sequence)


@frozen
class PricedBeam:
    width: int | None = parameter("If set, no pass is wider than this.", default=None, low=1)
    memory: float = parameter("No pass takes more megabytes than this.", default=200, low=0.001)
    noise: float = parameter(
        "How much some jobs are favoured at random, in times from one job to the next.", default=0, low=0
    )
    leeway: float = parameter(
        "How much later the search takes each due date to be. A later step that lets jobs overtake can make "
        "up for so much.",
        default=0,
        low=0,
        high=1e12,
    )
    shared: bool = parameter(
        "For a step that is in no block: whether all workers make each pass together, and not one each.",
        default=False,
    )


@register(
    "initialize",
    record=PricedBeam,
    objectives=OBJECTIVES,
    rules=SUPPORT.rules,
    kernels_for=lambda shop, objective: (*kernels(), *kernels_on_machines(shop)),
    widens=True,
    shares=True,
)
def priced_beam(state: State, context: Context, parameters: PricedBeam) -> State:
    """Beam search for a factory: append one job at a time, on the machines where it costs least.

    A partial schedule is ranked by its jobs' delays, the machines' time that it has used or lost, and the
    jobs that it has left. The prices of those come from the best schedule so far, and then from the passes
    before. The step makes passes of doubling width until its time or the memory is used up.

    The search knows hours, set-ups, waits, blocking, precedences and fixed work, and roughly loads. Other
    rules count only when its outcome is scheduled. No job overtakes another except into a gap, so
    `anneal_orders` should follow. Without overtaking, only the order of the jobs is kept. The stage does
    nothing if families of set-ups times operations are above 25,000,000.
    """
    scheduler, shop = scheduler_of(context), context.shop
    if setup_cells(shop) > MOST_SETUP_CELLS:
        return state
    layout = layout_for(context, parameters.leeway * shop.time_scale)
    pace = state.memory.get(Pace) or pace_of(layout, _best_schedule(state, context))
    most = min(parameters.width or np.inf, layout.widest(parameters.memory * MEGABYTE))
    width = int(min(context.rounds, most))
    noise = drawn_noise(context.random, shop.jobs, parameters.noise)
    if (found := factory_pass(context, layout, fitted("factory"), pace, width, noise)) is None:
        return state
    state = state.visit(context.solution(found.sequence))
    if schedule := scheduler.on_machines(found.sequence, found.machines):
        state = state.remember(pace.towards(pace_of(layout, schedule)))
        if shop.overtaking and (orders := scheduler.timed(schedule)):
            state = state.offer_orders(orders)
    return evolve(state, rounds=state.rounds + (width < most))


@frozen
class PricedBound:
    rounds: int = parameter("How often the prices are changed.", default=200, low=0)
    cells: int = parameter(
        "Into how many pieces the horizon is cut for the bound itself. More give a better one.",
        default=1500,
        low=1,
        high=10**5,
    )


@register(
    "initialize",
    record=PricedBound,
    objectives=OBJECTIVES,
    # It allows for loads and lots. Each rule that it leaves out only delays jobs, so the bound still holds.
    rules=SUPPORT.rules,
    source="Lagrangian relaxation of machine capacity, with subgradient steps",
    kernels=(cheapest_ways,),
)
def priced_bound(state: State, context: Context, parameters: PricedBound) -> State:
    """Give the run a lower bound, by letting each job buy the machines' open time at prices that ration it.

    Unlike `relax_capacity`, it knows unequal machines, opening hours, lags and skipped stations, and its time
    does not grow with the horizon. It leaves out set-ups, resources and limits on waiting. The best schedule
    so far sets the horizon and the first prices. A step that is cut short gives no bound.
    """
    scheduler, evaluator = scheduler_of(context), evaluator_of(context)
    shop, term = scheduler.shop, scheduler.objective.term
    if term is None or not bounding.fits(shop, term):
        return state
    bound = bounding.priced_bound(
        shop,
        term,
        _best_schedule(state, context),
        parameters.rounds,
        parameters.cells,
        context.random,
        evaluator.interface.stop,
        context.stopped,
    )
    return evolve(state, bound=max(state.bound, bound * scheduler.objective.tie_break_factor(shop)))
