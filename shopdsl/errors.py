"""`InputError`, which reports bad input to the user, and helpers that word its messages."""

import difflib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

NEXT_LINE = "\n  "
"""The separator between the lines of a message. Any other line break is a user's, and is shown escaped."""

MOST_LISTED = 12
_MOST_CHOICES = 48  # enough for all names of a formula


class InputError(ValueError):
    """A mistake in a recipe, a shop or an argument. The message names the place and the cause."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error.__cause__


def _as_keyword(name: str, value: Any) -> str:
    return f"{name}={'...' if value is None else repr(value)}"


SPELLING: ContextVar[Callable[[str, Any], str]] = ContextVar("spelling", default=_as_keyword)
"""How messages write an option. The command line replaces this, to write its flags."""


def option(name: str, value: Any = None) -> str:
    """Return an option, and perhaps a value for it, as the user would give it."""
    return SPELLING.get()(name, value)


def shown(value: object) -> str:
    """Return a user's value quoted, and cut short enough for a one-line message."""
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 job" or "1,200 jobs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(texts: list[str]) -> str:
    """Join texts with commas. Of a long list only the first are given, and the number of the others."""
    rest = len(texts) - MOST_LISTED
    return ", ".join(texts[:MOST_LISTED]) + (f" and {rest:,} more" if rest > 0 else "")


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Return the error for a name that is not among `known`, with the likeliest correction."""
    by_folded = {option.casefold(): option for option in known}
    close = difflib.get_close_matches(str(name).casefold()[:80], by_folded, n=1)
    options = sorted(by_folded.values())
    if close:
        hint = f"did you mean {by_folded[close[0]]!r}?"
    elif options:
        hint = (
            "choose from " + ", ".join(options[:_MOST_CHOICES]) + (", ..." if options[_MOST_CHOICES:] else "")
        )
    else:
        hint = "there are none"
    return InputError(f"unknown {kind} {shown(name)}; {hint}")


def check_keys(table: Mapping[str, object], known: Iterable[str], kind: str = "key") -> None:
    known = list(known)
    for key in table:
        if key not in known:
            raise unknown(kind, key, known)


def check_format(table: Mapping[str, object], newest: int) -> None:
    """Refuse a file from a later release. A file without `format` is of format 1."""
    version = table.get("format", 1)
    if type(version) is not int or version < 1:
        raise InputError(f"format must be a whole number such as 1, not {shown(version)}")
    if version > newest:
        raise InputError(f"format {version} is newer than this shopdsl reads ({newest}); upgrade shopdsl")
