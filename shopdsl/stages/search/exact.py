"""Exact searches, by OR-Tools CP-SAT."""

import importlib.util
from typing import Any

from attrs import evolve, frozen

from shopdsl.core.context import Context, scheduler_of
from shopdsl.core.parameters import parameter
from shopdsl.core.registry import register
from shopdsl.core.state import State
from shopdsl.errors import InputError
from shopdsl.evaluation.scheduler import orders_kernel
from shopdsl.kernels.bounds.assignment import assign
from shopdsl.methods import no_wait_tours
from shopdsl.model import horizons
from shopdsl.model.machine_orders import Orders
from shopdsl.model.objectives import Objective
from shopdsl.model.shop import Shop
from shopdsl.model.supported_rules import FACTORY_RULES, FORMAT_3_RULES, SEQUENCES_ARE_ALL, TEXTBOOK_RULES

MAX_LITERALS = 1_000_000
_MOST_TICKS = 2**60


def _effort() -> Any:
    return parameter(
        "When to give up, in CP-SAT's deterministic time, of which a unit takes some seconds.",
        default=10,
        low=0,
    )


@frozen
class Exact:
    effort: float = _effort()
    portfolio: bool = parameter(
        "Whether all of CP-SAT's methods take turns. That finds more on large shops, and proves later.",
        default=False,
    )


def _for_proofs(shop: Shop, objective: Objective) -> dict[str, Any]:
    """CP-SAT's parameters for a small shop, where the linear relaxation costs far more than it prunes."""
    settings = {"linearization_level": 0, "use_disjunctive_constraint_in_cumulative": False}
    # Presolved, a sum over blocked jobs gets no bound without that relaxation: it rises a tick at a time.
    if (shop.flow == "blocking" or shop.holds_machine.any()) and not (
        objective.term and objective.term.total == "max"
    ):
        settings["cp_model_presolve"] = False
    return settings


def _in_sequence(shop: Shop) -> bool:
    """Whether the schedules without overtaking are exactly those of the sequences."""
    return SEQUENCES_ARE_ALL.covers(shop) and not shop.overtaking


def _check_installed() -> None:
    if importlib.util.find_spec("ortools") is None:
        raise InputError("exact needs OR-Tools, of the extra [exact]; install it with pip install ortools")


def _check_fits(shop: Shop) -> None:
    _check_installed()
    paired = shop.setups is not None or shop.batches is not None or _in_sequence(shop)
    if (size := shop.jobs ** (1 + paired) * int(shop.machines.sum())) > MAX_LITERALS:
        raise InputError(f"{size:,} choices are past the limit of {MAX_LITERALS:,} for an exact search")
    if horizons.reach(shop) * size * 16 > _MOST_TICKS:
        raise InputError("the times are past the limit for an exact search; use a larger unit")


@register(
    "local search",
    record=Exact,
    on_orders=True,
    rules=(*TEXTBOOK_RULES, *FACTORY_RULES, *FORMAT_3_RULES),
    serves=_check_fits,
    kernels_for=lambda shop, objective: (orders_kernel(shop),),
)
def exact(state: State, context: Context, parameters: Exact) -> State:
    """Hand the best schedule to OR-Tools CP-SAT, which improves it, tightens the bound, or proves it optimal.

    It needs the extra `exact`. Without overtaking, the model has one order for all machines. Parallel
    machines, fixed work, precedences and the rules of format 3 have no such model: the bound then covers all
    schedules, and the solver's best is offered as the sequence of its first starts.
    """
    from shopdsl.methods.cp.model import Model

    shop, scheduler, best = context.shop, scheduler_of(context), state.leader
    known = scheduler.schedule(best if isinstance(best, Orders) else best.sequence)
    model = Model(shop, scheduler.objective, known, _in_sequence(shop), context.stopped)
    model.at_least(max(state.bound, scheduler.objective.lower_bound(shop)))
    answer = model.solve(
        num_workers=1,
        **({"interleave_search": True} if parameters.portfolio else _for_proofs(shop, scheduler.objective)),
        max_deterministic_time=parameters.effort,
        random_seed=int(context.random.key) % 2**31,
    )
    if answer.orders and answer.sequence is not None and answer.orders.value < best.value:
        state = evolve(state, improvements=state.improvements + 1).offer(context.solution(answer.sequence))
        if shop.overtaking and (orders := scheduler.timed(answer.orders)):
            state = state.offer_orders(orders)
    if _in_sequence(shop):
        return evolve(state, sequence_bound=max(state.sequence_bound, answer.bound), blank=False)
    return evolve(state, bound=max(state.bound, answer.bound), blank=False)


@frozen
class ExactTour:
    effort: float = _effort()


def _check_tour_fits(shop: Shop) -> None:
    _check_installed()
    no_wait_tours.check_is_tour(shop)
    if (size := shop.jobs**2) > MAX_LITERALS:
        raise InputError(f"{size:,} choices are past the limit of {MAX_LITERALS:,} for an exact search")


@register(
    "initialize",
    record=ExactTour,
    objectives=("makespan",),
    rules=no_wait_tours.RULES,
    serves=_check_tour_fits,
    kernels=(assign,),
)
def exact_tour(state: State, context: Context, parameters: ExactTour) -> State:
    """In a no-wait shop, prove the best sequence optimal or find a better one, by a circuit model in CP-SAT.

    It needs the extra `exact`. A linear program with subtour cuts first gives a bound, and rules out the
    successors that no better sequence has. So the better the best is, the smaller is the model. If more than
    100,000 choices remain, the stage ends with that bound.
    """
    from shopdsl.methods.cp import circuit

    state = no_wait_tours.with_delays(state, context)
    delays = state.memory[no_wait_tours.Delays]
    answer = circuit.improve(
        delays.costs,
        no_wait_tours.successors(delays.order(state.best.sequence)),
        context.stopped,
        num_workers=1,
        linearization_level=2,
        max_deterministic_time=parameters.effort,
        random_seed=int(context.random.key) % 2**31,
    )
    state = state.visit(
        state.best if answer.after is None else delays.solution(no_wait_tours.in_order(answer.after))
    )
    return evolve(state, sequence_bound=max(state.sequence_bound, delays.base + answer.bound))
