"""The shop: jobs, stations, times and rules."""

import functools
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import Any

import numpy as np
from attrs import evolve, field, fields, frozen, has

from shopdsl.errors import InputError, check_keys
from shopdsl.model import horizons
from shopdsl.model.arrays import Ints, locked
from shopdsl.model.base_shop import NEVER_DUE as NEVER_DUE
from shopdsl.model.base_shop import BaseShop
from shopdsl.model.digest import digest_of
from shopdsl.model.earlier_plan import EarlierPlan
from shopdsl.model.file_notes import FileNotes
from shopdsl.model.rules.base import Rule
from shopdsl.model.rules.batches import Batches
from shopdsl.model.rules.calendars import Calendar
from shopdsl.model.rules.fixed import Fixed
from shopdsl.model.rules.parallel_machines import ParallelMachines
from shopdsl.model.rules.plants import Plants
from shopdsl.model.rules.precedences import Precedences
from shopdsl.model.rules.promises import Promises
from shopdsl.model.rules.resources import Resources
from shopdsl.model.rules.setups import Setups, longest_setups
from shopdsl.model.rules.user_timing import UserTiming
from shopdsl.model.rules.waits import Waits
from shopdsl.model.shop_arguments import copied, for_json
from shopdsl.model.shop_fields import check_overtaking, fields_from
from shopdsl.model.size_and_jobs import read_matrix
from shopdsl.model.supported_rules import has_only_sequences, is_factory, is_line_with_buffers
from shopdsl.model.ticks import MAX_VALUE, Exact, common_scale


@frozen(init=False, eq=False, repr=False, kw_only=True)
class Shop(BaseShop):
    """A flow shop. `times` has one row a job and one column a station, and `machines` a count a station.

    Give numbers in any unit, with up to six decimals. The attributes hold them as whole ticks:
    `time_scale` ticks make one unit of time, and `weight_scale` ticks one unit of weight. A due date of
    None or infinity is none. The keywords are the keys of a native shop file.

    Where machines differ, `times` has the fastest one's time, and where a job skips a station it has 0.
    """

    rules: tuple[Rule, ...]
    earlier: EarlierPlan | None = field(default=None, eq=False)
    file_notes: FileNotes = field(factory=FileNotes, eq=False)
    _keywords: Mapping[str, Any] | None = field(eq=False)

    def __init__(
        self,
        times: Iterable[Iterable[Any]],
        *,
        machines: Iterable[int] | int | None = None,
        weights: Iterable[Any] | None = None,
        release: Iterable[Any] | None = None,
        due: Iterable[Any] | None = None,
        flow: str = "buffered",
        setups: Any = None,
        initial_setups: Any = None,
        families: Iterable[str | int] | None = None,
        lags: Iterable[Any] | None = None,
        max_waits: Iterable[Any] | None = None,
        closed: Iterable[Mapping[str, Any]] | None = None,
        pauses: bool | Iterable[bool] = True,
        begins: str | date | None = None,
        unit: str | None = None,
        timezone: str | None = None,
        shifts: Any = None,
        holidays: Any = None,
        fixed: Iterable[Mapping[str, Any]] | None = None,
        now: Any = None,
        precedences: Iterable[Iterable[int | str]] | None = None,
        resources: Mapping[str, Any] | None = None,
        needs: Iterable[Mapping[str, Any]] | None = None,
        batches: Iterable[Mapping[str, Any]] | None = None,
        sizes: Iterable[Any] | None = None,
        buffers: Iterable[int | None] | None = None,
        drains: Iterable[int | str] | None = None,
        lots: Iterable[int] | None = None,
        overlaps: Iterable[int | str] | None = None,
        open: Iterable[Mapping[str, Any]] | None = None,
        earliest: Iterable[Mapping[str, Any]] | None = None,
        firm: Iterable[int | str] | None = None,
        plants: int | None = None,
        no_idle: Iterable[int | str] | None = None,
        overtaking: bool | None = None,
        timing: str | None = None,
        data: Mapping[str, Any] | None = None,
        time_format: str = "number",
        name: str = "shop",
        job_names: Iterable[str] | None = None,
        station_names: Iterable[str] | None = None,
        machine_names: Iterable[Iterable[str] | None] | None = None,
        job_data: Mapping[str, Iterable[Any]] | None = None,
    ) -> None:
        keywords = {key: value for key, value in locals().items() if key != "self"}
        jobs, stations, cells = read_matrix(times)  # first, as it refuses a shop that is too large to copy
        rows = [cells[first : first + stations] for first in range(0, len(cells), stations)]
        keywords = copied(keywords | {"times": rows})
        self.__attrs_init__(**fields_from(keywords, jobs, stations), keywords=keywords)
        self._refuse_impossible()

    def _refuse_impossible(self) -> None:
        if self.reach > horizons.limit(self):
            raise InputError(
                f"an objective could pass the limit of {MAX_VALUE:.0e} steps for a value; "
                "use a larger unit of time, or fewer decimals"
            )
        for rule in self.rules:
            rule.refuse_impossible(self)

    def to_dict(self) -> dict[str, Any]:
        """The keywords that make this shop, in the forms and units in which they were given, fit for JSON."""
        keywords = self._given() | {"job_data": self.job_data or None, "data": self.data or None}
        if self.dates.begins and not keywords["timezone"]:  # ISO text would lose the zone of a datetime
            keywords["timezone"] = getattr(self.dates.begins.tzinfo, "key", None)
        return {key: for_json(value) for key, value in keywords.items() if value is not None}

    def replace(self, **changes: Any) -> "Shop":
        """A new shop, made from this one's keywords with some changed. None takes a keyword away.

        It still follows an earlier plan if its jobs, stations, dates and ticks are this one's.
        """
        check_keys(changes, self._given(), "keyword")
        keywords = self._given() | changes
        shop = Shop(
            keywords.pop("times"), **{key: each for key, each in keywords.items() if each is not None}
        ).with_notes(self.file_notes)
        frame = ("jobs", "job_names", "machines", "station_names", "dates", "time_scale")
        if self.earlier is None or not all(_same(getattr(shop, key), getattr(self, key)) for key in frame):
            return shop
        if _same((shop.times, shop.rules), (self.times, self.rules)):
            return shop.following(self.earlier)
        return shop.following(evolve(self.earlier, schedule=None, feasible=False, digest=""))

    __replace__ = replace

    def _given(self) -> dict[str, Any]:
        if self._keywords is None:
            raise InputError("a stage's shop has no keywords, as those hold names; read its attributes")
        return dict(self._keywords)

    def __eq__(self, other: object) -> bool:
        """Shops are equal if their numbers, rules and names are, in whatever form those were given."""
        return _same(self, other) if isinstance(other, Shop) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.name, self.times.shape, self.times[0].tobytes()))

    def __repr__(self) -> str:
        return f"Shop(name={self.name!r}, times=<{self.jobs} jobs, {self.stations} stations>)"

    @functools.cached_property
    def setups(self) -> Setups | None:
        return self.rule(Setups)

    @property
    def longest_setups(self) -> Ints:
        """The longest set-up that each operation could need, by job and station."""
        return longest_setups(self)

    @functools.cached_property
    def waits(self) -> Waits | None:
        return self.rule(Waits)

    @functools.cached_property
    def calendar(self) -> Calendar | None:
        return self.rule(Calendar)

    @functools.cached_property
    def precedences(self) -> Precedences | None:
        return self.rule(Precedences)

    @functools.cached_property
    def fixed(self) -> Fixed | None:
        return self.rule(Fixed)

    @functools.cached_property
    def resources(self) -> Resources | None:
        return self.rule(Resources)

    @functools.cached_property
    def batches(self) -> Batches | None:
        return self.rule(Batches)

    @functools.cached_property
    def promises(self) -> Promises | None:
        return self.rule(Promises)

    @functools.cached_property
    def timing(self) -> UserTiming | None:
        return self.rule(UserTiming)

    @functools.cached_property
    def factory(self) -> bool:
        """Whether the shop has rules that only the general decoder knows, which places each job whole."""
        return is_factory(self)

    @property
    def overtaking(self) -> bool:
        """Whether each machine may take its jobs in an order of its own."""
        return self.overtakes_by_default if self.asked_overtaking is None else self.asked_overtaking

    @property
    def overtakes_by_default(self) -> bool:
        return self.factory and not is_line_with_buffers(self)

    @functools.cached_property
    def horizon(self) -> int:
        if self.timing:  # which may stretch the times by any amount
            return max(horizons.limit(self), horizons.of_sequences(self))
        return horizons.of_any_orders(self) if self.factory else horizons.of_sequences(self)

    @functools.cached_property
    def reach(self) -> int:
        return horizons.reach(self) if self.factory or self.overtaking else self.horizon

    def digest(self) -> str:
        """SHA-256 of the shop's numbers and rules, but not of its names."""
        return digest_of(self)

    def anonymous(self) -> "Shop":
        """The same numbers without any name, which is all that a search may see."""
        numbers = {name: str(at) for at, name in enumerate(self.resources.names if self.resources else (), 1)}
        return self._with(
            rules=tuple(rule.with_resource_names(numbers) for rule in self.rules) if numbers else self.rules,
            name="shop",
            job_names=None,
            station_names=None,
            machine_names=None,
            family_names=None,
            job_data={},
            earlier=None,
            file_notes=FileNotes(),
            keywords=None,
        )

    def with_overtaking(self, allowed: bool) -> "Shop":
        check_overtaking(allowed)
        keywords = self._keywords and {**self._keywords, "overtaking": allowed}
        twin = self._with(asked_overtaking=allowed, keywords=keywords)
        twin._refuse_impossible()
        return twin

    def with_notes(self, notes: FileNotes | None) -> "Shop":
        return self._with(file_notes=notes) if notes and notes != self.file_notes else self

    def with_ticks_for(self, times: list[Exact]) -> "Shop":
        """The same shop, in finer ticks if these times are not whole in its own."""
        if self.time_scale % common_scale(times) == 0:
            return self
        return self._with(**fields_from(self._given(), self.jobs, self.stations, times), earlier=None)

    def with_separators(self) -> "Shop":
        """The shop as a search sees it: with one more job, which takes no time, for each further plant."""
        more = self.plants - 1 - self.separators
        if not more:
            return self

        def longer(table: Any, filling: Any = 0) -> Any:
            return locked(np.concatenate([table, np.full((more, *table.shape[1:]), filling, table.dtype)]))

        tables = ("times", "weights", "release", "lags", "begun", "started")
        return self.anonymous()._with(
            **{name: longer(getattr(self, name)) for name in tables},
            visits=longer(self.visits, True),
            stayed=longer(self.stayed, -1),
            asked_lots=longer(self.asked_lots, 1),
            due=None if self.due is None else longer(self.due, NEVER_DUE),
            rules=tuple(
                evolve(rule, families=longer(rule.families)) if isinstance(rule, Setups) else rule
                for rule in self.rules
            ),
            separators=more,
        )

    def as_one_plant(self) -> "Shop":
        """A relaxation for bounds: the machines of all plants side by side, so that jobs may switch."""
        if self.plants == 1:
            return self
        rules = (rule for rule in self.rules if not isinstance(rule, Plants | ParallelMachines))
        machines = locked(self.machines * self.plants)
        return self._with(machines=machines, plants=1, rules=(ParallelMachines(), *rules), keywords=None)

    def renamed(self, name: str) -> "Shop":
        return self._with(name=name)

    def following(self, earlier: EarlierPlan | None) -> "Shop":
        if has_only_sequences(self):
            raise InputError(f"keep does not support a shop with {self.constraints[-1]}")
        return self._with(earlier=earlier)

    def _with(self, **changes: Any) -> "Shop":
        own = {str(each.alias): getattr(self, each.name) for each in fields(Shop)}
        twin = object.__new__(Shop)
        twin.__attrs_init__(**own | changes)
        return twin


def _same(one: Any, other: Any) -> bool:
    """Equality that looks into records, tuples and dicts that hold arrays."""
    if isinstance(one, np.ndarray):
        return np.array_equal(one, other)
    if type(one) is not type(other):
        return False
    if has(type(one)):
        return all(
            _same(getattr(one, each.name), getattr(other, each.name)) for each in fields(type(one)) if each.eq
        )
    if isinstance(one, dict):
        return _same(tuple(one.items()), tuple(other.items()))
    if isinstance(one, tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    if isinstance(one, datetime):  # two zones may agree at one moment, and part later
        return one == other and str(one.tzinfo) == str(other.tzinfo)
    return bool(one == other)
