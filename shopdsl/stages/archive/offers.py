"""Stages that make the Pareto archive, and offer it sequences."""

from typing import Any, Literal

import numpy as np
from attrs import evolve, frozen

from shopdsl.core.archive import MAX_MEMBERS, Archive, Eviction
from shopdsl.core.context import Context, multi_objective_evaluator_of
from shopdsl.core.interruptible_chunks import chunks
from shopdsl.core.parameters import parameter
from shopdsl.core.registry import NoParameters, register
from shopdsl.core.state import State, swarm_of
from shopdsl.core.working_set import with_offers
from shopdsl.kernels.search import fronts, insertions
from shopdsl.model.arrays import Jobs
from shopdsl.stages import citations
from shopdsl.stages.initialize.enumeration import check_enumerable, every_sequence


def offer_to_archive(state: State, context: Context, sequences: Jobs) -> State:
    """Evaluate sequences and offer them to the archive. If the run is stopped, only the first few."""
    return with_offers(state, sequences, multi_objective_evaluator_of(context).measure(sequences))


def which_objective() -> Any:
    """Declare the parameter that picks one of a run's objectives by its number."""
    return parameter("Which of the run's objectives, counted from 1 and round again.", default=1, low=1)


@frozen
class StartArchive:
    size: int = parameter(
        f"The most members; 0 for no bound but memory's, at most {MAX_MEMBERS:,}.", default=0, low=0
    )
    evict: Eviction = parameter(
        "Who leaves a full archive: the most `crowded` member, or the one whose position is `farthest` from "
        "the newcomer's, which can lose the extremes.",
        default="crowded",
    )


@register(
    "archive", record=StartArchive, gives=("archive",), source=citations.SHA_LIN, kernels=(fronts.offer,)
)
def start_archive(state: State, context: Context, parameters: StartArchive) -> State:
    """Make the archive, with the best sequence so far if there is one.

    A recipe with this stage runs with two or three objectives, and any other with one.
    """
    empty = Archive.empty(
        context.shop.jobs,
        len(multi_objective_evaluator_of(context).objectives),
        parameters.size,
        parameters.evict,
    )
    known = [
        *([] if state.blank else [state.best.sequence]),
        *(state.archive.sequences if state.archive else []),
    ]
    state = evolve(state, archive=empty)
    return offer_to_archive(state, context, np.array(known)) if known else state


@register("archive", needs=("archive",), kernels=(fronts.offer,))
def archive_current(state: State, context: Context, parameters: NoParameters) -> State:
    """Offer the current sequence to the archive."""
    return offer_to_archive(state, context, state.current.sequence[None])


@frozen
class ArchiveParticles:
    equals: Literal["reject", "replace"] = parameter(
        "What a particle with a member's very values does.", default="reject"
    )


@register(
    "archive",
    record=ArchiveParticles,
    needs=("swarm", "archive"),
    source=citations.SHA_LIN,
    kernels=(fronts.offer,),
)
def archive_particles(state: State, context: Context, parameters: ArchiveParticles) -> State:
    """Offer every particle to the archive."""
    particles = swarm_of(state).particles
    values = multi_objective_evaluator_of(context).measure(particles.sequences)
    replace = parameters.equals == "replace"
    return with_offers(state, particles.sequences, values, particles.positions, replace)


@frozen
class ArchiveInsertions:
    objective: int = which_objective()


@register(
    "archive",
    record=ArchiveInsertions,
    needs=("archive",),
    source=f"{citations.NEH}; {citations.SHA_LIN}",
    kernels=(fronts.offer, insertions.insert_jobs),
)
def archive_insertions(state: State, context: Context, parameters: ArchiveInsertions) -> State:
    """Run NEH for one objective, and offer all its whole sequences: the last job in each slot.

    The longest job goes first for makespan, and the shortest otherwise.
    """
    multi = multi_objective_evaluator_of(context)
    totals = context.shop.times.sum(axis=1)
    index = (parameters.objective - 1) % len(multi.objectives)
    order = np.argsort(
        -totals if multi.objectives[index].name == "makespan" else totals, kind="stable"
    ).astype(np.int32)
    insertions.insert_jobs(multi.singles[index].interface, order[:-1])
    for chunk in chunks(len(order), len(order)):
        slots = range(chunk.start, chunk.stop)
        state = offer_to_archive(
            state, context, np.array([np.insert(order[:-1], slot, order[-1]) for slot in slots])
        )
        if context.stopped():
            break
    return state


@register("archive", needs=("archive",), check=check_enumerable, kernels=(fronts.offer,))
def archive_all(state: State, context: Context, parameters: NoParameters) -> State:
    """Offer every sequence of a tiny shop, which ends the run."""
    for batch in every_sequence(context.shop.jobs):
        state = offer_to_archive(state, context, batch)
        if context.stopped():
            return state
    return evolve(state, exhausted=True)
