"""Writes a recipe as numbered LaTeX pseudocode, which may break across pages and needs only amsmath."""

from collections.abc import Iterator

from shopdsl.language.arguments import Argument, Arguments
from shopdsl.language.explain import settings
from shopdsl.language.memory_numbers import ArrayStart
from shopdsl.language.recipe import Recipe
from shopdsl.language.steps import Step
from shopdsl.study.report.latex_formula import formula, word
from shopdsl.study.report.latex_text import escaped, spellings

_Line = tuple[int, str]  # how deep it is indented, and its LaTeX

_BRANCHES = {"if_improved": "if that improved", "if_not_improved": "if that did not improve"}
_RECONSTRUCTION = "As reconstructed in shopdsl; details may differ from the original."
_MOST_UNBROKEN = 20  # lines; a longer algorithm may break across pages
_RULE = r"\par\nobreak\smallskip\hrule\nobreak\smallskip"


def pseudocode(recipe: Recipe, name: str, label: str = "alg:recipe", citation: str = "") -> str:
    """Return a recipe's steps with all defaults filled in. `citation` is LaTeX that follows the name."""
    about = " ".join(
        [f"{recipe.summary}." if recipe.summary else "", _RECONSTRUCTION if recipe.reconstruction else ""]
    )
    title = f"{escaped(name, 30)}{citation}. {escaped(about, 30)}"
    lines = [
        rf"\noindent\hangindent={3.5 + 1.2 * depth:g}em\makebox[1.5em][r]{{\scriptsize {number}:}}"
        rf"\hspace{{{0.5 + 1.2 * depth:g}em}}{text}\par"
        for number, (depth, text) in enumerate(_recipe(recipe), 1)
    ]
    if len(lines) <= _MOST_UNBROKEN:
        lines = [rf"{line}\nobreak" for line in lines]
    return "\n".join(
        [
            "% Needs the package amsmath.",
            r"\par\bigskip\begingroup\small\raggedright\medmuskip=4mu\thickmuskip=5mu\interlinepenalty=10000",
            *spellings([title, *lines]),
            r"\ifcsname c@algorithm\endcsname\else\newcounter{algorithm}\fi",
            r"\hrule\nobreak\smallskip\refstepcounter{algorithm}",
            rf"\noindent\textbf{{Algorithm \thealgorithm}}\label{{{label}}} {title}{_RULE}",
            *lines,
            r"\nobreak\smallskip\hrule\endgroup\bigskip",
        ]
    )


def _recipe(recipe: Recipe) -> Iterator[_Line]:
    for number, case in enumerate(recipe.cases):
        test = _value(case.when)
        yield 0, rf"\textbf{{{'else ' if number else ''}if}} ${test}$ \textbf{{use}} {escaped(case.use)}"
    for name, value in recipe.params.items():
        yield 0, rf"\textbf{{define}} ${formula(name)} = {formula(str(value))}$"
    for name, start in recipe.memory.items():
        first = escaped(start.text) if isinstance(start, ArrayStart) else f"${_value(start)}$"
        yield 0, rf"${formula(name)} \gets$ {first}"
    yield from _steps(recipe.setup, 0)
    if recipe.loop:
        limits = r" \textbf{or} ".join(_settings(recipe.limits)) or "stopped"
        yield 0, rf"\textbf{{for}} $t = 0, 1, \dots$ \textbf{{until}} {limits}"
        yield from _steps(recipe.loop, 1)
    yield 0, r"\textbf{return} the best found"


def _steps(steps: tuple[Step, ...], depth: int) -> Iterator[_Line]:
    for step in steps:
        inner = depth
        for heading in _headings(step):
            yield inner, heading
            inner += 1
        yield from _body(step, inner)
        if step.accept and step.may_reject:
            yield inner, rf"\textbf{{accept}} by {', '.join(_settings(step.accept))}"
        for branch, words in _BRANCHES.items():
            if nested := getattr(step, branch):
                level = depth + bool(step.weight) + bool(step.when)
                yield level, rf"\textbf{{{words}}}"
                yield from _steps(nested, level + 1)
        if step.otherwise:
            level = depth + bool(step.weight)
            yield level, r"\textbf{else}"
            yield from _steps(step.otherwise, level + 1)


def _headings(step: Step) -> Iterator[str]:
    """Yield the lines that say when, how often and on what a step runs. Each encloses the next."""
    for control, before, after in (
        (step.weight, "with weight", ""),
        (step.when, "if", r" \textbf{then}"),
        (step.share, "repeat for a share", " of the budget"),
        (step.repeat, "repeat", " times"),
        (step.objective, "for objective", ""),
    ):
        if control:
            yield rf"\textbf{{{before}}} ${_value(control)}${after}"
    if step.weights:
        yield rf"\textbf{{for the objectives weighted by}} ${', '.join(map(_value, step.weights))}$"
    if step.on:
        yield _chosen(step.on)


def _body(step: Step, depth: int) -> Iterator[_Line]:
    if call := step.call:
        name = rf"\textsc{{{escaped(call.stage.name.replace('_', ' '))}}}"
        on = f" {_chosen(call.on)}" if call.on else ""
        comment = rf" \quad$\triangleright$~{escaped(step.name)}" if step.name else ""
        yield depth, f"{name}({', '.join(_settings(call.arguments))}){on}{comment}"
        for line in call.formulas.lines + call.formulas.judging if call.formulas else ():
            if line.expression.text != line.label:
                kind, _, target = line.label.partition(" ")
                target = target if kind in ("let", "each", "set") else line.label
                scope = " for each coordinate" if kind == "each" else ""
                yield depth + 1, rf"${formula(target)} \gets {formula(line.expression.text)}${scope}"
    for each in step.assignments.values():
        yield depth, rf"${formula(each.parameter.name)} \gets {_value(each)}$"
    yield from _steps(step.steps, depth)
    if step.one_of:
        yield depth, r"\textbf{draw one of}"
        for option in step.one_of:
            if not option.weight:
                yield depth + 1, r"\textbf{with weight} $1$"
            yield from _steps((option,), depth + (1 if option.weight else 2))


def _chosen(on: Arguments) -> str:
    filters = [f"groups {', '.join(map(str, on.fixed['groups']))}"] if on.fixed["groups"] else []
    filters += [_setting(on.given[name]) for name in sorted(on.written - {"who"})]
    return rf"\textbf{{on}} ${_value(on.given['who'])}$" + (f" ({'; '.join(filters)})" if filters else "")


def _settings(arguments: Arguments) -> list[str]:
    in_effect = {line.partition(" = ")[0] for line in settings(arguments)}
    return [_setting(each) for each in arguments.given.values() if each.parameter.name in in_effect]


def _setting(argument: Argument) -> str:
    return f"${word(argument.parameter.name)} = {_value(argument)}$"


def _value(argument: Argument) -> str:
    expression = argument.expression
    return word(expression.text) if expression.text in expression.words else formula(expression.text)
