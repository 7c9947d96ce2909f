"""Messages for what people type into an expression from a paper or from another language."""

import re
from collections.abc import Iterable

from shopdsl.errors import InputError, shown, unknown

# A near spelling would mislead here: pbest is not `best`, and T is not `t`.
_NOTATIONS = {
    "(?i:p_?best|personal_best)": "a particle's own best is own_best",
    "(?i:g_?best|global_best)": "the swarm's best is best",
    "r[0-9]|rand|random": "draw with uniform(), or name a draw in let or each before it is used",
    "randn|gauss": "draw with normal()",
    "T|iterations|(?i:max_?(t|it|iter)|(t|iter)_?max)": "the share of the run that is over is progress",
}


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """Return the error for an unknown "name" or "function"."""
    for pattern, hint in _NOTATIONS.items():
        if re.fullmatch(pattern, name):
            return InputError(f"unknown {kind} {name!r}; {hint}")
    return unknown(kind, name, known)


def unreadable(source: str) -> InputError:
    """Return the error for text that is no expression, with the likeliest cause."""
    foreign = [each for each in source if not (each.isascii() or each.isalnum() or each.isspace())]
    hint = ""
    if foreign:
        hint = f"; type {foreign[0]!r} as a plain sign, such as - or *"
    elif "|" in source:
        hint = "; write abs(a) for |a|"
    elif source.count("(") != source.count(")"):
        hint = "; its brackets do not match"
    elif re.search("(?<![<>=!])=(?!=)", source):
        hint = "; give only the right side of an equation, and compare with =="
    return InputError(f"cannot read the expression {shown(source)}{hint}")
