"""Describes a recipe as an indented outline of its steps, for `shopdsl explain`."""

import textwrap
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

from shopdsl.core.parameters import PoolName, declared
from shopdsl.language.arguments import Argument, Arguments
from shopdsl.language.expression import Lookup
from shopdsl.language.memory_numbers import ArrayStart
from shopdsl.language.plan import Plan
from shopdsl.language.raw_tables import BRANCHES
from shopdsl.language.recipe import Case, Recipe
from shopdsl.language.steps import Step

_WIDTH = 100
RECONSTRUCTION = "A reconstruction: we have not read the original, and its details may differ."


def explain(recipe: Recipe, plan: Plan | None = None) -> str:
    """Return a recipe's outline. With a plan, expressions that depend only on the shop show their values."""
    lookup = plan.facts.__getitem__ if plan else None
    lines = [f"{recipe.name}: {recipe.summary}" if recipe.summary else recipe.name]
    if recipe.source:
        lines.append(f"source: {recipe.source}")
    if recipe.reconstruction:
        lines.append(RECONSTRUCTION)
    if plan:
        size = f"n = {plan.shop.sequence_length}, m = {plan.shop.stations}"
        lines.append(
            f"values for {plan.shop.name} ({size}), {', '.join(each.name for each in plan.objectives)}"
        )
    if recipe.cases:
        lines += ["", "cases", *(f"  {_case(each, plan)}" for each in recipe.cases)]
    recipe = plan.recipe if plan else recipe
    if recipe.params:
        lines += ["", "params", *(f"  {name} = {value}" for name, value in recipe.params.items())]
    if recipe.memory:
        lines += ["", "memory", *(f"  {_start(*each, lookup)}" for each in recipe.memory.items())]
    for title, steps in (("setup", recipe.setup), ("loop", recipe.loop)):
        if steps:
            lines += ["", title, *_outline(steps, "  ", plan)]
    if recipe.limits.given:
        lines += ["", "stop", *(f"  {each}" for each in settings(recipe.limits, lookup))]
    if recipe.notes:
        lines += ["", "notes", *(line for note in recipe.notes for line in _wrap(note, "  - ", "    "))]
    return "\n".join(lines)


def _start(name: str, start: Argument | ArrayStart, lookup: Lookup | None) -> str:
    return f"{name} = {start.text}" if isinstance(start, ArrayStart) else _setting(start, lookup)


def _case(case: Case, plan: Plan | None) -> str:
    chosen = plan is not None and plan.recipe is case.recipe
    text = f"{case.use}, when {case.when.expression.text}"
    return f"{text}  <- for this shop" if chosen else text


def title_of(step: Step) -> str:
    what = step.call.stage.name if step.call else "set" if step.assignments else "block"
    return f"{step.name}: {what}" if step.name else what


def controls_of(step: Step, lookup: Lookup | None = None) -> list[str]:
    """Describe which sequences a step works on, how often it runs, and what it accepts or sets."""
    controls = step.weight, step.repeat, step.share, step.objective
    found = [_setting(control, lookup) for control in controls if control]
    if step.weights:
        found.append(f"weights = [{', '.join(each.expression.text for each in step.weights)}]")
    if step.accept and step.may_reject:
        details = [
            _setting(step.accept.given[name], lookup) for name in sorted(step.accept.written - {"rule"})
        ]
        text = f"accept {step.accept.given['rule'].expression.text}"
        found.append(f"{text} ({'; '.join(details)})" if details else text)
    found += [f"memory.{_setting(each, lookup)}" for each in step.assignments.values()]
    if on := step.on or (step.call and step.call.on):
        filters = [f"groups {', '.join(map(str, on.fixed['groups']))}"] if on.fixed["groups"] else []
        filters += [_setting(on.given[name], lookup) for name in sorted(on.written - {"who"})]
        found.insert(
            0, f"on {on.given['who'].expression.text}" + (f" ({'; '.join(filters)})" if filters else "")
        )
    return found


def settings(arguments: Arguments, lookup: Lookup | None = None) -> list[str]:
    """Return a line of the form "name = expression" for each argument that may have an effect."""
    known: dict[str, Any] = dict.fromkeys(declared(arguments.record).keys() - arguments.given.keys())
    for name, argument in arguments.given.items():
        if not argument.expression.names or (lookup and argument.steady):
            known[name] = argument(lookup or (lambda _: None))
        elif argument.parameter.choices:  # any of its words could come up, so hide nothing
            return [_setting(each, lookup) for each in arguments.given.values()]
    return [_setting(each, lookup) for each in arguments.given.values() if _has_effect(each, known)]


def _has_effect(argument: Argument, known: dict[str, Any]) -> bool:
    try:
        return argument.parameter.only_if is None or argument.parameter.only_if(SimpleNamespace(**known))
    except AttributeError:  # it depends on a value that only the run can tell
        return True


def _setting(argument: Argument, lookup: Lookup | None) -> str:
    text = f"{argument.parameter.name} = {argument.expression.text}"
    if lookup is None or not argument.steady or argument.parameter.kind is PoolName:
        return text
    value = argument(lookup)
    printed = f"{value:g}" if isinstance(value, float) else str(value).lower()
    return text if argument.expression.text in (printed, f"{printed}.0") else f"{text} -> {printed}"


def _outline(steps: tuple[Step, ...], indent: str, plan: Plan | None) -> Iterator[str]:
    """Yield the numbered lines that describe these steps and those nested in them.

    `plan` is None where no values can be shown: for steps that the shop rules out, and for those that run
    for several objectives.
    """
    facts = plan.facts.__getitem__ if plan else None
    for number, step in enumerate(steps, 1):
        may_run = plan is not None and step in plan.steps
        may_be_skipped = not (may_run and step.when and step.when.steady)
        lookup = facts if may_run else None
        inner = indent + "     "
        yield f"{indent}{number}. {'  '.join([title_of(step), *controls_of(step, lookup)])}"
        if step.when:
            yield f"{inner}{_setting(step.when, facts)}"
        if step.call and step.call.formulas:
            yield from (
                f"{inner}{each.label} = {each.expression.text}"
                for each in step.call.formulas.lines + step.call.formulas.judging
                if each.expression.text != each.label
            )
        if step.call:
            yield from (inner + each for each in settings(step.call.arguments, lookup))
        yield from _wrap(step.note, f"{inner}# ", f"{inner}# ")
        for branch in BRANCHES:
            if nested := getattr(step, branch):
                yield inner + branch.replace("_", " ")
                reached = may_be_skipped if branch == "otherwise" else may_run
                views = [plan] if plan and reached else []
                if plan and reached and branch in ("steps", "one_of"):
                    views = plan.views_inside(step)
                yield from _outline(nested, inner + "  ", views[0] if len(views) == 1 else None)


def _wrap(text: str, first: str, later: str) -> list[str]:
    return textwrap.wrap(" ".join(text.split()), _WIDTH, initial_indent=first, subsequent_indent=later)
