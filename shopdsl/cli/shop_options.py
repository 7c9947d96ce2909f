"""The command-line options that add rules to a shop, or say how its file is to be read."""

import functools
import re
import shlex
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import click

from shopdsl.cli.options import read_settings
from shopdsl.errors import InputError, shown


def _read_machines(
    _context: click.Context, _option: click.Parameter, text: str | None
) -> list[int] | int | None:
    if text is not None and not re.fullmatch(r"\s*[0-9]{1,9}([\s,;]+[0-9]{1,9})*\s*", text):
        raise InputError(f"--machines takes a count for each station, such as 2,3,2, not {shown(text)}")
    counts = list(map(int, re.findall("[0-9]+", text or "")))
    return counts[0] if len(counts) == 1 else counts or None


def _read_rows(_context: click.Context, _option: click.Parameter, text: str | None) -> list[int] | None:
    if text is not None and not re.fullmatch(r"[0-9]{1,7}(-[0-9]{1,7})?(,[0-9]{1,7}(-[0-9]{1,7})?)*", text):
        raise InputError(f"--ignore-rows takes numbers of rows, such as 5,9-12, not {shown(text)}")
    spans = [list(map(int, part.split("-"))) for part in text.split(",")] if text else []
    return [row for span in spans for row in range(span[0], span[-1] + 1)] or None


def _read_number_or_text(
    _context: click.Context, _option: click.Parameter, text: str | None
) -> Decimal | str | None:
    return Decimal(text.replace(",", ".")) if text and re.fullmatch(r"[0-9]+([.,][0-9]+)?", text) else text


def _read_pairs(
    _context: click.Context, option: click.Parameter, pairs: tuple[str, ...]
) -> dict[str, str] | None:
    for pair in pairs:
        if not pair.rpartition("=")[0]:
            raise InputError(f"{option.opts[0]} takes {option.metavar}, not {shown(pair)}")
    meanings = {
        name: value.strip().partition(":") for name, _, value in (pair.rpartition("=") for pair in pairs)
    }
    return {name: word.lower() + colon + station for name, (word, colon, station) in meanings.items()} or None


_SINGULAR = {"columns": "column", "sheets": "sheet", "statuses": "status", "answers": "answer"}


def as_flag(name: str, value: Any) -> str:
    """Return an option as it is typed on the command line, with its value unless that is None."""
    flag = f"--{_SINGULAR.get(name, name).replace('_', '-')}"
    if value is None or isinstance(value, bool):
        return flag.replace("--", "--no-") if value is False else flag
    if isinstance(value, dict):
        return " ".join(as_flag(name, f"{key}={each}") for key, each in value.items())
    text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
    if re.fullmatch(r"[\w=:,./+-]+", text):
        return f"{flag} {text}"
    # Double quotes work in every shell, unless it would act on something within them.
    return f"{flag} {shlex.quote(text)}" if re.search(r'["$`!\\]', text) else f'{flag} "{text}"'


_OPTIONS = {
    "machines": click.option(
        "--machines",
        metavar="2,3,2",
        callback=_read_machines,
        help="The parallel machines of each station, or one count for all.",
    ),
    "flow": click.option(
        "--flow", metavar="KIND", help="buffered, blocking, no-wait or no-idle.  [default: buffered]"
    ),
    "plants": click.option(
        "--plants", type=int, metavar="N", help="This many identical plants; a job stays in one."
    ),
    "setups": click.option(
        "--setups",
        metavar="FILE|TIME",
        callback=_read_number_or_text,
        help="A table of set-up times, or one time for every change of family or job.",
    ),
    "overtaking": click.option(
        "--overtaking/--no-overtaking",
        default=None,
        help="Whether each machine may take the jobs in an order of its own.  "
        "[default: on with a factory's rules, such as skips, shifts or crews]",
    ),
    "timing": click.option(
        "--timing", metavar="NAME", help="A plug-in's function that says when operations start and end."
    ),
    "data": click.option(
        "--data",
        metavar="NAME=VALUE",
        multiple=True,
        callback=lambda context, option, pairs: read_settings(context, option, pairs) or None,
        help="A number or a list for a plug-in's timing or objective. Repeatable.",
    ),
    "begins": click.option("--begins", metavar='"2027-03-08 07:00"', help="The date and time of time 0."),
    "unit": click.option("--unit", metavar="UNIT", help="Of the times: s, min, h or d."),
    "timezone": click.option(
        "--timezone", metavar="ZONE", help="Such as Europe/Berlin, for changes of the clocks."
    ),
    "shifts": click.option(
        "--shifts",
        metavar='"Mon-Fri 06:00-14:00"',
        multiple=True,
        callback=lambda _context, _option, given: given or None,
        help='Opening hours; "Oven: Mon-Sun 00:00-24:00" for one station. Repeatable.',
    ),
    "keep": click.option(
        "--keep", metavar="PLAN.json", help="Plan again, and keep what this plan began before --now."
    ),
    "now": click.option(
        "--now",
        metavar='"2027-03-09 10:00"',
        callback=_read_number_or_text,
        help="Nothing new starts before this.",
    ),
    "stability": click.option(
        "--stability",
        type=float,
        metavar="FACTOR",
        help="With --keep, how firmly the earlier dates are held. With 0, any date may move.  [default: 1]",
    ),
    "reading": click.option(
        "--reading",
        metavar="FILE|NAME",
        help="What each sheet, column and word means: a file from inspect --out, or sap, odoo, "
        "business-central or erpnext.",
    ),
    "strict": click.option(
        "--strict", is_flag=True, default=None, help="Ask about whatever would not be used."
    ),
    "rows": click.option(
        "--rows", metavar="KIND", help="What a table's rows are: jobs, stations or operations."
    ),
    "columns": click.option(
        "--column",
        "columns",
        metavar="NAME=ROLE",
        multiple=True,
        callback=_read_pairs,
        help="What a column holds, by its header, its letter or letters such as B:F: job, time, due, "
        "quantity, ignore or another role. Repeatable.",
    ),
    "sheets": click.option(
        "--sheet",
        "sheets",
        metavar="NAME=KIND",
        multiple=True,
        callback=_read_pairs,
        help="What a sheet holds: orders, stations, shifts, overtime, unused or another kind. Repeatable.",
    ),
    "answers": click.option(
        "--answer",
        "answers",
        metavar="QUESTION=ANSWER",
        multiple=True,
        callback=_read_pairs,
        help="The answer to a question about the whole file, as the question gives it. Repeatable.",
    ),
    "header": click.option("--header/--no-header", default=None, help="Whether the table has a header."),
    "cells": click.option("--cells", metavar="B3:H40", help="Read just these cells, and all of their rows."),
    "decimal": click.option("--decimal", metavar="MARK", help="The decimal mark: point or comma."),
    "dates": click.option(
        "--dates", metavar="dmy|mdy", help="Whether the day or the month comes first in 03/04/2027."
    ),
    "zero": click.option(
        "--zero",
        metavar="skip|visit",
        help="What a time of 0 means.  [default: skip in a table with a header]",
    ),
    "statuses": click.option(
        "--status",
        "statuses",
        metavar="WORD=STATUS",
        multiple=True,
        callback=_read_pairs,
        help="What a word in a status column means: open, running, done, cancelled or hold. Repeatable.",
    ),
    "ignore_rows": click.option(
        "--ignore-rows", metavar="5,9-12", callback=_read_rows, help="Rows that are no orders."
    ),
    "ignore_notes": click.option(
        "--ignore-notes", is_flag=True, default=None, help="Plan without any rules that notes state in words."
    ),
    "encoding": click.option("--encoding", metavar="NAME", help="A text file's code page, such as cp1250."),
}


def shop_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the shop options to a command, which receives those given as the dictionary `about_shop`."""

    @functools.wraps(command)
    def gathered(**arguments: Any) -> None:
        given = {name: value for name in _OPTIONS if (value := arguments.pop(name)) is not None}
        command(about_shop=given, **arguments)

    for option in reversed(_OPTIONS.values()):
        gathered = option(gathered)
    return gathered
