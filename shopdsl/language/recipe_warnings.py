"""Warnings about recipes that are valid but probably mistaken. They are shown before a run."""

from collections.abc import Iterator
from itertools import pairwise

from shopdsl.core.registry import PARENTS
from shopdsl.language.raw_tables import BRANCHES
from shopdsl.language.recipe import Recipe
from shopdsl.language.steps import Step, every_step

_START_ANEW = ("sort_jobs", "insert_jobs", "breed", "follow_trails")


def warnings_about(recipe: Recipe) -> list[str]:
    """Return a warning for each part of a recipe that is unlikely to do what its author meant."""
    steps = list(every_step(recipe.setup + recipe.loop))
    in_loop = [
        recipe.loop,
        *(
            getattr(step, branch)
            for step in every_step(recipe.loop)
            for branch in BRANCHES
            if branch != "one_of"
        ),
    ]
    found = [
        *(doubt for each in in_loop for doubt in _order_warnings(each)),
        *_member_warnings(steps),
        *_archive_warnings(steps),
        *_hidden_positions(recipe, steps),
    ]
    return [f"{recipe.origin}: {doubt}." for doubt in found]


def _built_in_name(step: Step) -> str:
    return step.call.stage.name if step.call and step.call.stage.built_in else ""


def _role(step: Step) -> str:
    return step.call.stage.role if step.call else ""


def _order_warnings(steps: tuple[Step, ...]) -> Iterator[str]:
    for first, second in pairwise(steps):
        if (
            _built_in_name(first) in _START_ANEW
            and not first.on
            and second.call
            and second.call.only_on == "best"
        ):
            made = f"what {_built_in_name(first)} has made"
            yield f'{second.place}: starts from the best, not from {made}; for that, add on = "current"'
        if _role(first) == "move" and not first.on and _role(second) == "local search" and second.accept:
            yield (
                f"{second.place}: accept cannot undo the move before it; "
                "for that, put both in a block with accept"
            )
    selecting = None
    for step in steps:
        if step.call and PARENTS in step.call.stage.gives:
            selecting = step
        elif selecting and _built_in_name(step) == "survive":
            yield f'{step.place}: no step since select changes a member; give the moves on = "particles"'
        elif any(map(_may_change_members, every_step((step,)))):
            selecting = None


def _may_change_members(step: Step) -> bool:
    call = step.call
    return step.on_members or bool(
        call
        and (call.stage.changes_swarm or not call.stage.built_in or call.only_on not in ("best", "current"))
    )


def _member_warnings(steps: list[Step]) -> Iterator[str]:
    for step in (step for step in steps if step.on_members):
        if step.when and "current.value" in step.when.expression.names:
            yield f"{step.place}: when is asked once, not for each member; for that, nest the step in a block"
        after = every_step(step.if_improved + step.if_not_improved)
        if any(each.call and not each.on and each.call.only_on == "current" for each in after):
            yield (
                f"{step.place}: if_improved and if_not_improved run once, after all members, on the "
                f"current sequence; "
                "for each member, put the step in a block with on"
            )


def _archive_warnings(steps: list[Step]) -> Iterator[str]:
    stages = [step.call.stage for step in steps if step.call]
    fills = any(
        "archive" in each.needs or not each.built_in or each.name == "random_population" for each in stages
    )
    for step in (step for step in steps if _built_in_name(step) == "start_archive" and not fills):
        yield f"{step.place}: no step adds to the archive, so it keeps one member; add archive_current"


def _hidden_positions(recipe: Recipe, steps: list[Step]) -> Iterator[str]:
    for step in steps:
        if step.call and (formulas := step.call.formulas):
            for name in recipe.params.keys() & formulas.own_names.keys():
                yield f"{step.place}: the parameter {name} hides the formulas' own {name}; rename it"
