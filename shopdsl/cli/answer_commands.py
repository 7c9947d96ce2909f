"""The commands `why`, `promise` and `compare`, which answer questions about plans."""

import json
from pathlib import Path
from typing import Any

import click

from shopdsl.cli import options
from shopdsl.cli.shop_options import shop_options
from shopdsl.cli.terminal import emit, one_line, say, say_table
from shopdsl.errors import InputError

_result = click.option(
    "--result",
    metavar="PLAN.json",
    required=True,
    type=click.Path(path_type=Path, readable=False),
    help="The plan, as solve wrote it.",
)
_seconds = click.option(
    "--time",
    "seconds",
    type=options.Amount(0),
    default=2.0,
    metavar="SECONDS",
    help="About how long the trials may take.  [default: 2]",
)


@click.command()
@click.argument("instance")
@click.argument("job")
@_result
@_seconds
@options.plugin
@options.json
@shop_options
def why(
    instance: str, job: str, result: Path, seconds: float, as_json: bool, about_shop: dict[str, Any]
) -> None:
    """Say why an order ends when it does, and what would help.

    JOB is the order's name, or its number from 1. Give the flags that the plan was made with; its start, and
    any --keep and --now, are known from the plan.
    """
    from shopdsl import api
    from shopdsl.answers.why import why as explain
    from shopdsl.read.results import dates_of, now_of, stored_result

    now = now_of(result)
    # A plan that was made again tells what had begun, so the one that it replaced is not needed.
    keeps_itself = now is not None and "keep" not in about_shop
    known: dict[str, Any] = dates_of(result) | ({"keep": result, "now": now} if keeps_itself else {})
    shop = api.load_shop(instance, **known | about_shop)
    stored = stored_result(result, None, shop, same_digest=not keeps_itself)
    names = (
        "tardiness-then-makespan" if stored.objectives == ["tardiness", "makespan"] else stored.objectives[0]
    )
    answer = explain(api.evaluate(shop, stored, objective=names), job, seconds=seconds)
    if as_json:
        return _emit_json(answer.to_dict())
    say(one_line(answer.text) + "\n")
    say_table(
        ("from", "for", "the order"),
        [(each.start_text, each.time_text, each.text) for each in answer.steps],
        [1],
    )
    say("")
    say_table(("in all", "goes to"), [(each.time_text, each.text) for each in answer.causes], [0])
    for title, lines in (
        ("What would help:", [each.text for each in answer.remedies]),
        ("Tried, and no help:", answer.no_help),
    ):
        if lines:
            say("\n".join(["", title, *(f"- {one_line(line)}" for line in lines)]))


@click.command()
@click.argument("instance")
@click.argument("job")
@_result
@_seconds
@options.out
@options.plugin
@options.json
@shop_options
def promise(
    instance: str,
    job: str,
    result: Path,
    seconds: float,
    outputs: tuple[Path, ...],
    as_json: bool,
    about_shop: dict[str, Any],
) -> None:
    """Find the earliest date for a new order that makes no other late.

    INSTANCE has the new order JOB, and --result is the plan without it, which has been followed until --now.
    Earlier dates are listed with what they cost. --out writes the plan that keeps the first date.
    """
    from shopdsl import api
    from shopdsl.answers.promise import promise as find_dates
    from shopdsl.cli.run_commands import check_outputs
    from shopdsl.read.results import now_of

    if "keep" in about_shop:
        raise InputError("--result is the plan that is kept; leave out --keep")
    known: dict[str, Any] = {"keep": result, "now": now_of(result) or 0}
    shop = api.load_shop(instance, **known | about_shop)
    check_outputs(outputs, shop, instance, about_shop)
    answer = find_dates(result, job, shop=shop, seconds=seconds)
    for path in outputs:
        api.save(answer.offers[0].result, path)
    if as_json:
        return _emit_json(answer.to_dict())
    say(one_line(answer.text) + "\n")
    say_table(("done", "which"), [(each.end_text, each.text) for each in answer.offers])


@click.command()
@click.argument("plans", nargs=-1, required=True, metavar="A.json B.json [...]")
@options.json
def compare(plans: tuple[str, ...], as_json: bool) -> None:
    """Put plans side by side, each against the first."""
    from shopdsl.answers.compare import compare as side_by_side

    answer = side_by_side(*plans)
    if as_json:
        return _emit_json(answer.to_dict())
    say_table(["", *(each.name for each in answer.plans)], [(row.label, *row.texts) for row in answer.rows])


def _emit_json(answer: dict[str, Any]) -> None:
    emit(json.dumps(answer) + "\n")
