"""The records that `why`, `promise` and `compare` return.

Jobs, stations and machines count from 1, and times are in the shop's unit, as in a result.
"""

from collections.abc import Mapping
from typing import Any

from attrs import asdict, field, frozen

from shopdsl.engine.result import Evaluation
from shopdsl.engine.result_records import Number
from shopdsl.model.shop_arguments import for_json


class _Answer:
    __slots__ = ()

    def to_dict(self) -> dict[str, Any]:
        """Return the answer as `--json` prints it, which is all of it but any `result`."""
        entries = asdict(self, filter=lambda attribute, _: attribute.name != "result")  # type: ignore[arg-type]
        return {key: for_json(value) for key, value in entries.items()}


@frozen(kw_only=True)
class Step:
    """A stretch of an order's way through the shop, in which it is worked on or waits for one cause."""

    cause: str
    start: Number
    end: Number
    time: Number
    station: int
    machine: int
    jobs: tuple[int, ...]  # the other orders that it waits for
    text: str
    start_text: str
    time_text: str


@frozen(kw_only=True)
class Cause:
    """All the time that an order spends on one thing, such as the queue at one machine."""

    cause: str
    time: Number
    time_text: str
    text: str


@frozen(kw_only=True)
class Remedy:
    """A change that was tried. `result` is a checked plan for the shop with these `changes`."""

    kind: str
    text: str
    end: Number
    gain: Number
    on_time: bool | None  # None without a due date
    became_late: tuple[str, ...]
    changes: Mapping[str, Any]
    result: Evaluation = field(repr=False)


@frozen(kw_only=True)
class Explanation(_Answer):
    """Why an order ends when it does. The `steps`, and the `causes` too, add up to `end - start`."""

    job: int
    name: str
    start: Number
    end: Number
    due: Number | None
    late_by: Number
    text: str
    steps: tuple[Step, ...]
    causes: tuple[Cause, ...]
    remedies: tuple[Remedy, ...]
    no_help: tuple[str, ...]  # what was tried in vain


@frozen(kw_only=True)
class Harm:
    """An order that becomes late, or later than it was."""

    job: int
    name: str
    late_by: Number
    was_late_by: Number


@frozen(kw_only=True)
class Offer:
    """A date for an order, and what it costs the others. `result` is a checked plan that keeps it."""

    end: Number
    end_at: str | None  # if the shop has dates
    end_text: str
    on_time: bool | None  # None without a due date
    harmed: tuple[Harm, ...]
    moved: int  # how many other orders end at another time
    text: str
    result: Evaluation = field(repr=False)


@frozen(kw_only=True)
class Promise(_Answer):
    """The dates that an order can be given. The first offer does the least harm, and the last is earliest."""

    job: int
    name: str
    due: Number | None
    text: str
    offers: tuple[Offer, ...]


@frozen(kw_only=True)
class PlanFigures:
    """One plan's figures, and the orders whose fate differs from that in the first plan."""

    name: str
    jobs: int
    late_jobs: int
    lateness: Number  # summed over the orders, without weights
    worst_lateness: Number
    end: Number
    changeovers: int
    changeover_time: Number
    overtime: Number
    became_late: tuple[str, ...]
    became_punctual: tuple[str, ...]
    new: tuple[str, ...]
    gone: tuple[str, ...]
    moved: tuple[str, ...]


@frozen
class Row:
    """A line of a comparison's table, with a text for each plan."""

    label: str
    texts: tuple[str, ...]


@frozen(kw_only=True)
class Comparison(_Answer):
    """Plans side by side. Times are in the first plan's `unit`, and count from its start."""

    unit: str | None
    plans: tuple[PlanFigures, ...]
    rows: tuple[Row, ...]
