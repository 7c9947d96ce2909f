"""The Step record of a checked recipe, and the reader that makes steps from TOML tables."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, Literal

from attrs import field, frozen

from shopdsl.core.parameters import Parameter, Value
from shopdsl.core.registry import Stage
from shopdsl.core.selection import IN_THE_SWARM
from shopdsl.errors import InputError, located
from shopdsl.language.arguments import Argument, Arguments, read_argument, read_arguments
from shopdsl.language.expression import DRAW, Lookup, Vocabulary
from shopdsl.language.formula_parameters import StepFormulas, read_formulas
from shopdsl.language.memory_numbers import read_assignments
from shopdsl.language.plugins import find_stage
from shopdsl.language.raw_tables import BRANCHES, Table, handle_of, place_of, steps_at, text_at
from shopdsl.language.selection_and_acceptance import GROUPS, read_accept, read_on, who_values
from shopdsl.language.step_shapes import check_shape
from shopdsl.language.vocabulary import OF_THE_CURRENT, check_name

CONTROLS = {
    control.name: control
    for control in (
        Parameter("when", "Run the step only if this holds.", bool),
        Parameter("weight", "In a one_of, the step is drawn in proportion to this.", float, low=0),
        Parameter("repeat", "Run the step this many times in a row.", int, low=0),
        Parameter(
            "share", "Repeat the step until it has used this share of the budget.", float, low=0, high=1
        ),
    )
}
# A key of blocks alone, so a stage is free to have a parameter of this name.
OBJECTIVE = Parameter(
    "objective",
    "Run the block for this one of the run's objectives, counted from 1 and round again.",
    int,
    low=1,
)
WEIGHTS = Parameter(
    "weights",
    "Run the block for the sum of the run's objectives with these weights.",
    float,
    low=0,
    high=10**4,
)


@frozen(eq=False)
class Call:
    """A stage with its arguments. For a local search, `on` selects the sequences that it starts from."""

    stage: Stage
    arguments: Arguments
    on: Arguments | None
    formulas: StepFormulas | None = None

    @property
    def only_on(self) -> str | None:
        """The one value of `who` in the call's `on`, such as "best". None if it varies or has filters."""
        plain = self.on and len(who_values(self.on)) == 1 and self.on.written <= {"who"}
        return min(who_values(self.on)) if plain else None

    @property
    def needs(self) -> tuple[str, ...]:
        """The parts of the state that the stage may need with these arguments."""

        def values(argument: Argument) -> Iterable[Value | None]:
            expression = argument.expression
            return sorted(expression.words) or [None if expression.names else argument(lambda name: None)]

        given = self.arguments.given
        more = [
            part
            for name, each in given.items()
            if not ("pool" in given and "pool" in each.parameter.choices)  # a named pool overrules the choice
            for value in values(each)
            for part in self.stage.needs_for(name, value)
        ]
        return (*self.stage.needs, *more, *(["swarm"] if who_values(self.on) & set(IN_THE_SWARM) else []))


@frozen(eq=False)
class Step:
    """One step of a recipe: a stage's `call`, a block of `steps`, a random `one_of`, or `assignments`.

    With `on` it is a trial: it runs once for each sequence or group, which its stages see as the current
    one or the whole swarm. `accept` judges each outcome. A block with `objective` runs for that one of
    several, and one with `weights` for their weighted sum. Both offer their finds to the archive. The sum's
    search begins with the current sequence if `from_current`, as a local search in its place would.

    `label` is unique in the recipe and seeds the step's random stream, so the other steps draw the
    same numbers when a variant drops this one. `place` locates it in a message.
    """

    label: str
    place: str
    name: str
    note: str
    call: Call | None
    assignments: Mapping[str, Argument]
    on: Arguments | None
    accept: Arguments | None
    objective: Argument | None
    when: Argument | None
    repeat: Argument | None
    share: Argument | None
    weight: Argument | None
    steps: tuple["Step", ...]
    one_of: tuple["Step", ...]
    otherwise: tuple["Step", ...]
    if_improved: tuple["Step", ...]
    if_not_improved: tuple["Step", ...]
    weights: tuple[Argument, ...] = ()
    from_current: bool = False

    def objective_index(self, lookup: Lookup) -> int:
        assert self.objective is not None
        return int(self.objective(lookup) - 1) % int(lookup("objectives"))

    @property
    def may_reject(self) -> bool:
        """Whether the step has an `accept` that says more than "always"."""
        accept = self.accept
        return bool(
            accept and (accept.written != {"rule"} or accept.given["rule"].expression.text != "always")
        )

    @cached_property
    def walks_steadily(self) -> bool:
        """Whether the step's stage can run many rounds on the current sequence in a single call."""
        call = self.call
        return (
            not self.on
            and call is not None
            and call.stage.walks
            and call.arguments.steady
            and call.only_on == "current"
        )

    @cached_property
    def is_bare_walk(self) -> bool:
        """Whether many iterations of this step can run as one call of its stage, with the same result."""
        return self.walks_steadily and not (
            self.when or self.repeat or self.share or self.if_improved or self.if_not_improved
        )

    @cached_property
    def needs_value(self) -> bool:
        """Whether the current sequence must be evaluated before this step, if a move has changed it."""
        needs = self.on or self.share or self.objective or self.weights
        return bool(needs or (self.call and not self.call.stage.drafts))

    @cached_property
    def reads_current(self) -> bool:
        """Whether the step's expressions, or a `when` or `weight` of its options, read the current values."""
        return not self.names_with_options.isdisjoint(OF_THE_CURRENT)

    @cached_property
    def names_with_options(self) -> frozenset[str]:
        """The step's `names`, and those in the `when` and `weight` of its options."""
        read = [each for step in self.one_of for each in (step.when, step.weight) if each]
        return self.names.union(*(each.expression.names for each in read))

    @cached_property
    def names(self) -> frozenset[str]:
        """The variables that the step's own expressions and formulas read."""
        read = filter(
            None, (self.when, self.weight, self.repeat, self.share, self.objective, *self.arguments)
        )
        in_formulas = self.call.formulas.names if self.call and self.call.formulas else frozenset()
        return in_formulas.union(*(each.expression.names for each in read))

    @property
    def arguments(self) -> list[Argument]:
        """The step's arguments, without `when`, `weight`, `repeat`, `share` and `objective`."""
        tables = (self.on, self.accept, *((self.call.arguments, self.call.on) if self.call else ()))
        return [
            *self.weights,
            *self.assignments.values(),
            *(each for table in tables if table for each in table.given.values()),
        ]

    @cached_property
    def on_groups(self) -> bool:
        return GROUPS in who_values(self.on)

    @cached_property
    def on_members(self) -> bool:
        return bool(who_values(self.on) & set(IN_THE_SWARM))

    @cached_property
    def improves_by(self) -> Literal["new best", "search", "trial"]:
        """What counts as this step's improvement: a new best, or a search or trial beating its start."""
        if self.on and not self.on_groups:
            return "trial"
        searches = self.call and self.call.stage.role in ("move", "local search")
        return "search" if searches and not (self.repeat or self.share or self.on) else "new best"


def every_step(steps: tuple[Step, ...]) -> Iterator[Step]:
    for step in steps:
        yield step
        for branch in BRANCHES:
            yield from every_step(getattr(step, branch))


@frozen
class StepReader:
    """Makes checked steps from TOML tables, and gives each a label that is unique in the recipe."""

    vocabulary: Vocabulary
    _seen: Counter[str] = field(factory=Counter)

    def read(self, table: Table, key: str, inside: str = "", from_current: bool = False) -> tuple[Step, ...]:
        """Read the list of steps under `key`. `inside` is the enclosing step's place, for messages.

        With `from_current`, local searches start from the current sequence by default. That is so after a
        move, and inside a step with `on` or `accept`.
        """
        steps: list[Step] = []
        for number, each in enumerate(steps_at(table, key), 1):
            steps.append(self._step(each, key, inside + place_of(key, number, each), from_current))
            from_current = from_current or (key != "one_of" and _moves(steps[-1]))
        return tuple(steps)

    def _step(self, table: Table, key: str, place: str, from_current: bool) -> Step:
        with located(place):
            stage = find_stage(text_at(table, "stage")) if "stage" in table else None
            check_shape(table, stage, key)
            on, accept = self._trial(table, stage)
            call = self._call(stage, table, on, from_current) if stage else None
            controls: dict[str, Any] = {
                key: read_argument(control, table[key], self.vocabulary) if key in table else None
                for key, control in CONTROLS.items()
            }
            if key == "one_of" and controls["when"] and DRAW in controls["when"].expression.names:
                raise InputError(
                    "when: an option of a one_of is drawn by its weight, so put the chance there"
                )
            name = check_name(table["name"]) if "name" in table else ""
            note = text_at(table, "note")
            assignments = (
                read_assignments(table["set"], self.vocabulary) if "set" in table and not stage else {}
            )
            has_objective = "objective" in table and not stage
            objective = (
                read_argument(OBJECTIVE, table["objective"], self.vocabulary) if has_objective else None
            )
            weights = self._weights(table["weights"]) if "weights" in table and not stage else ()
        handle = handle_of(table) or ("(set)" if assignments else "(block)")
        self._seen[handle] += 1
        label = handle if self._seen[handle] == 1 else f"{handle} #{self._seen[handle]}"
        in_trial = on is not None and GROUPS not in who_values(on)
        moved = stage is not None and stage.role == "move"
        branches: dict[str, Any] = {}
        for branch in BRANCHES:
            after_a_move = branch.startswith("if_") and (
                moved or any(map(_moves, branches["steps"] + branches["one_of"]))
            )
            inner = (
                from_current
                or after_a_move
                or ((in_trial or bool(weights)) and branch in ("steps", "one_of"))
            )
            branches[branch] = self.read(table, branch, f"{place}: ", inner)
        keys: dict[str, Any] = (
            controls | branches | {"weights": weights, "from_current": from_current or in_trial}
        )
        return Step(label, place, name, note, call, assignments, on, accept, objective, **keys)

    def _weights(self, source: Any) -> tuple[Argument, ...]:
        if not isinstance(source, list) or len(source) < 2:
            raise InputError("weights must be a list with a weight for each objective, such as [1, 0.1]")
        return tuple(read_argument(WEIGHTS, each, self.vocabulary) for each in source)

    def _trial(self, table: Table, stage: Stage | None) -> tuple[Arguments | None, Arguments | None]:
        """Return the `on` and `accept` that the engine applies around a step, or None for each.

        A local search without `accept` applies `on` itself, and a plug-in stage may have a parameter of its
        own called accept.
        """
        judged = "accept" in table and not (stage and "accept" in stage.parameters)
        if not (judged or "on" in table):
            return None, None
        on = read_on(table.get("on", "current"), self.vocabulary)
        if GROUPS in who_values(on):
            if judged:
                raise InputError(
                    "accept judges one sequence, not a group; for a population use the stage survive"
                )
            if stage and not stage.changes_swarm:
                raise InputError(
                    f"on: groups are for blocks and for stages on the swarm, and {stage.name} is neither"
                )
            return on, None
        if stage and not judged and stage.default_on and (stage.role != "move" or table["on"] == "current"):
            return None, None
        if stage and stage.formulas and stage.changes_swarm:
            raise InputError(f'on: {stage.name} takes only "groups"; choose its particles with where')
        if stage and (stage.changes_swarm or stage.role == "archive" or stage.on_orders):
            hint = (
                'only on = "groups". To keep the better members, use the stage survive; '
                "to replace chosen ones, put the moves in a block with on"
                if stage.changes_swarm
                else "neither"
            )
            raise InputError(f"on and accept are for steps that give one sequence; {stage.name} takes {hint}")
        return on, read_accept(table["accept"] if judged else "always", self.vocabulary)

    def _call(self, stage: Stage, table: Table, trial: Arguments | None, from_current: bool) -> Call:
        on = None
        if stage.default_on:
            in_trial = trial is not None and GROUPS not in who_values(trial)
            usual = "current" if (from_current or in_trial) and not stage.selects else stage.default_on
            on = read_on(usual if trial else table.get("on", usual), self.vocabulary)
            if stage.selects and not who_values(on) <= {"particles", "iteration_best"}:
                raise InputError(f"on: {stage.name} works on particles")
        formulas = (
            read_formulas(stage.formulas, stage.parameters, table, self.vocabulary)
            if stage.formulas
            else None
        )
        return Call(stage, read_arguments(stage.record, table, self.vocabulary), on, formulas)


def _moves(step: Step) -> bool:
    """Whether the step leaves a current sequence that a move has made."""
    own = bool(step.weights) or (step.call is not None and step.call.stage.role == "move")
    return not step.on_members and (
        own or any(_moves(each) for branch in BRANCHES for each in getattr(step, branch))
    )
