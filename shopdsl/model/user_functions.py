"""What a user's objective and a user's timing share: their signatures, and the data that they ask for."""

import inspect
import traceback
from collections.abc import Callable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any, ClassVar

import numpy as np
from attrs import frozen

from shopdsl.errors import InputError, counted, shown, unknown
from shopdsl.model.arrays import Floats, locked
from shopdsl.model.base_shop import NEVER_DUE, BaseShop
from shopdsl.model.shop_tables import due_dates

OF_JOBS = ("due", "weights", "release")
_RESERVED = (*OF_JOBS, "completions", "jobs", "sequence", "times", "starts", "ends")
_MOST_NUMBERS = 25_000_000

LOADERS: list[Callable[[], None]] = []
"""Functions that load installed plug-ins. They run before a name that may be a plug-in's is looked up."""


@frozen(eq=False)
class UserFunction:
    """A user's function with its settings."""

    KIND: ClassVar[str]  # "objective" or "timing"
    ARGUMENTS: ClassVar[tuple[str, ...]]  # what such a function may ask for, beside the shop's data

    function: Callable[..., Any]
    name: str
    arguments: tuple[str, ...]  # those of ARGUMENTS that it asks for
    extras: Mapping[str, bool]  # its other arguments, and whether each has a default
    decimals: int
    compiled: bool
    home: str  # the module that defines it

    @property
    def label(self) -> str:
        return f"the {self.KIND} {self.name!r}"

    def data_from(self, shop: BaseShop) -> dict[str, float | Floats]:
        """Return the entries of the shop's `data` that the function asks for, or refuse the shop."""
        for name, has_default in self.extras.items():
            if name not in shop.data and not has_default:
                mistake = unknown("argument", name, [*self.ARGUMENTS, *shop.data])
                raise InputError(f"{self.label} has the {mistake} (or add {name} to the shop's data)")
        return {name: shop.data[name] for name in self.extras if name in shop.data}

    def call(self, shop: BaseShop, placed: int, arguments: Mapping[str, Any]) -> Any:
        """Call the function for a sequence of `placed` jobs, and turn an exception into one message."""
        try:
            with np.errstate(all="ignore"):  # the caller refuses an inf or a nan, in one message
                return self.function(**arguments)
        except (Exception, SystemExit) as error:
            advice = "make a copy of the argument, and change that" if "read-only" in str(error) else ""
            raise self.refusal(shop, placed, f"raised {self._described(error)}", advice) from error

    def refusal(self, shop: BaseShop, placed: int, event: str, advice: str = "") -> InputError:
        part = f" for a partial sequence of {counted(placed, 'job')}" if placed < shop.jobs else ""
        return InputError(f"{self.label} {event}{part}" + (f"; {advice}" if advice else ""))

    def _described(self, error: BaseException) -> str:
        file = self.function.__code__.co_filename
        own = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
        return f"{type(error).__name__}: {error}" + (f" ({file}, line {own[-1].lineno})" if own else "")


def checked_fields(
    kind: type[UserFunction], function: Any, decimals: object, most_decimals: int, compiled: object
) -> dict[str, Any]:
    """Check what a decorator was given, and return the fields of a `UserFunction`."""
    function = getattr(function, "py_func", function)  # which numba's own decorator has wrapped
    if not inspect.isfunction(function) or not function.__name__.isidentifier():
        article = "an" if kind.KIND == "objective" else "a"
        raise InputError(f"{article} {kind.KIND} must be a function made by def, not {shown(function)}")
    name = function.__name__.replace("_", "-")
    label = f"the {kind.KIND} {name!r}"
    if type(decimals) is not int or not 0 <= decimals <= most_decimals:
        raise InputError(
            f"{label}: decimals must be a whole number from 0 to {most_decimals}, not {shown(decimals)}"
        )
    if not isinstance(compiled, bool):
        raise InputError(f"{label}: compiled must be True or False, not {shown(compiled)}")
    arguments = []
    extras = {}
    for each in inspect.signature(function).parameters.values():
        if each.kind not in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            raise InputError(f"{label} gets its arguments by name, so it cannot have * or /")
        has_default = each.default is not each.empty
        # Objectives are older than these three arguments, so a default such as `times=TIMES` stays.
        is_own = has_default and kind.KIND == "objective" and each.name in ("times", "starts", "ends")
        if each.name in kind.ARGUMENTS and not is_own:
            arguments.append(each.name)
        elif each.name in _RESERVED and not has_default:
            raise InputError(f"{label} has the {unknown('argument', each.name, kind.ARGUMENTS)}")
        else:
            extras[each.name] = has_default
    return {
        "function": function,
        "name": name,
        "arguments": tuple(arguments),
        "extras": extras,
        "decimals": decimals,
        "compiled": compiled,
        "home": str(function.__module__),
    }


def in_user_units(shop: BaseShop) -> dict[str, Floats]:
    """Return the shop's due dates, weights, release dates and times, by job and in its own units."""
    due = due_dates(shop)
    return {
        "due": locked(np.where(due == NEVER_DUE, np.inf, due / shop.time_scale)),
        "weights": locked(shop.weights / shop.weight_scale),
        "release": locked(shop.release / shop.time_scale),
        "times": locked(shop.times / shop.time_scale),
    }


def read_data(given: Any) -> dict[str, float | Floats]:
    """Check a shop's `data`, and return each entry as a float or a read-only array of floats."""
    if not isinstance(given, Mapping | None):
        raise InputError(f"data must give numbers by name, as in {{ rate = -0.3 }}, not {shown(given)}")
    for name in given or {}:
        if not isinstance(name, str) or not name.isidentifier():
            raise InputError(f"data: {shown(name)} is not a name; use letters, digits and underscores")
        if name in _RESERVED:
            raise InputError(f"data: {name} is a built-in argument; choose another name")
    return {name: _numbers(f"data, {name}", entry) for name, entry in sorted((given or {}).items())}


def _numbers(place: str, entry: Any) -> float | Floats:
    is_numeric = isinstance(entry, np.ndarray) and entry.dtype.kind in "iuf"
    try:
        cells = entry if is_numeric else np.array(entry, object)
        if cells.size > _MOST_NUMBERS:
            raise InputError(f"{place}: {cells.size:,} numbers are past the limit of {_MOST_NUMBERS:,}")
        for cell in () if is_numeric else cells.ravel():
            if isinstance(cell, list | np.ndarray):
                raise InputError(f"{place}: its rows must all have the same length")
            if isinstance(cell, bool) or not isinstance(cell, Real | Decimal):
                raise InputError(f"{place}: {shown(cell)} is not a number")
        numbers = np.array(cells, np.float64, order="C") + 0.0  # which makes -0.0 hash as 0.0 does
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError(f"{place}: expected a number or rows of equal length, not {shown(entry)}") from None
    if not np.isfinite(numbers).all():
        raise InputError(f"{place}: every number must be finite")
    return locked(numbers) if numbers.ndim else float(numbers)
