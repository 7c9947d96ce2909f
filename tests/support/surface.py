"""Every name that users' programs and recipes may rely on, one to a line.

python -m tests.support.surface > tests/names.txt
"""

import inspect

import attrs
import click
import tomli

import shopdsl
from shopdsl.answers import records
from shopdsl.board.server import application
from shopdsl.cli.main import main
from shopdsl.core.parameters import declared
from shopdsl.core.registry import ROLES, STEP_KEYS
from shopdsl.core.selection import Selection
from shopdsl.language import recipe
from shopdsl.language.array_functions import REDUCTIONS
from shopdsl.language.expression_parser import FUNCTIONS
from shopdsl.language.plugins import all_stages
from shopdsl.language.raw_tables import every_handle, every_param
from shopdsl.language.vocabulary import vocabulary_of
from shopdsl.model.objectives import NATURAL, OBJECTIVES, ON_TIME
from shopdsl.model.violation import Violation
from shopdsl.read.bundled_paths import RECIPES
from shopdsl.read.inspection import Inspection
from shopdsl.read.questions import Choice, Question
from shopdsl.read.recipes import bundled_recipes
from shopdsl.read.shops import examples
from shopdsl.read.tables.reading import record
from shopdsl.read.tables.reading.file import bundled_readings
from shopdsl.read.tables.vocabulary.roles import ROLE_NAMES

# Users get these from shopdsl, and do not make them.
_RECEIVED = ("Context", "Evaluation", "InputError", "Recipe", "Result", "RunError", "State", "StudyResult")


def names():
    return sorted(
        {
            *_of_python(),
            *_of_study_results(),
            *_of_records(),
            *_of_commands(),
            *_of_the_language(),
            *_bundled(),
            *_of_the_board(),
        }
    )


def _of_python():
    for name in shopdsl.__all__:
        yield f"python {name}"
        arguments = {} if name in _RECEIVED else inspect.signature(getattr(shopdsl, name)).parameters
        for position, argument in enumerate(arguments.values(), 1):
            place = f" at {position}" if argument.kind is argument.POSITIONAL_OR_KEYWORD else ""
            yield f"python {name}({argument.name}{place})"


def _of_study_results():
    for name, member in vars(shopdsl.StudyResult).items():
        if not name.startswith("_"):
            yield f"python StudyResult.{name}"
            arguments = list(inspect.signature(member).parameters)[1:] if callable(member) else ()
            yield from (f"python StudyResult.{name}({each})" for each in arguments)


def _of_records():
    """The fields of what `why`, `promise`, `compare`, `inspect` and `violations` return."""
    answers = (each for each in vars(records).values() if getattr(each, "__module__", "") == records.__name__)
    for kind in (*answers, Inspection, Question, Choice, Violation):
        fields = attrs.fields_dict(kind) if attrs.has(kind) else getattr(kind, "_fields", ())
        yield from (f"record {kind.__name__}.{each}" for each in fields)


def _of_commands():
    for name, command in main.commands.items():
        yield f"command {name}"
        for option in (
            each for each in command.get_params(click.Context(command)) if "--help" not in each.opts
        ):
            yield from (
                f"command {name} {flag}" for flag in option.opts + option.secondary_opts if "-" in flag
            )
            yield from (
                f"command {name} {option.name}={each}" for each in getattr(option.type, "choices", ())
            )
    yield from (f"rows {each}" for each in record.ROWS)
    yield from (f"column role {each}" for each in ROLE_NAMES)
    yield from (f"sheet kind {each}" for each in record.KINDS)
    yield from (f"status {each}" for each in record.STATUSES)
    yield from (f"answer {name}={each}" for name, choices in record.ANSWERS.items() for each in choices)
    yield from (f"reading {each}" for each in bundled_readings())
    yield from (f"objective {each}" for each in (*OBJECTIVES, ON_TIME.full_name, NATURAL))


def _is_reserved(name):
    try:
        vocabulary_of({name: 1})
    except shopdsl.InputError:
        return name.isidentifier()
    return False


def _of_the_language():
    yield from (f"recipe key {key}" for key in recipe.KEYS)
    yield from (f"stage role {role}" for role in ROLES)
    yield from (f"reserved step key {key}" for key in STEP_KEYS)
    for name in (*vocabulary_of({}, ["STEP"]), *FUNCTIONS, *REDUCTIONS):
        yield f"{'counter' if 'STEP' in name else 'reserved name' if _is_reserved(name) else 'name'} {name}"
    for stage in (each for each in all_stages() if each.formulas):
        yield from (f"stage {stage.name} formula name {name}" for name in stage.formulas.names)
    owners = {f"stage {stage.name}": stage.parameters for stage in all_stages() if stage.built_in}
    for owner, parameters in (owners | {"on": declared(Selection)}).items():
        yield owner
        for name, parameter in parameters.items():
            yield from (f"{owner}.{name}", *(f"{owner}.{name}={choice}" for choice in parameter.choices))


def _of_the_board():
    for path, methods in application(None).openapi()["paths"].items():
        yield from (f"route {method.upper()} {path}" for method in methods)


def _bundled():
    for name in bundled_recipes():
        document = shopdsl.load_recipe(name).to_dict()
        yield f"recipe {name}"
        yield from (f"recipe {name} parameter {each}" for each in every_param(document))
        yield from (f"recipe {name} step {each}" for each in every_handle(document))
    for path in (RECIPES / "studies").glob("*.toml"):
        yield f"study {path.stem}"
        settings = tomli.loads(path.read_text(encoding="utf-8")).get("setting", ())
        yield from (f"study {path.stem} setting {each}" for each in settings)
    yield from (f"shop {name}" for name in examples())


if __name__ == "__main__":
    print(*names(), sep="\n")
