"""Makes the shop of a step: reads its workbook, applies its edits, and keeps the plan before it."""

import io
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

from attrs import evolve

from shopdsl import api
from shopdsl.board.edits import Edit, Hours, Pin, Progress
from shopdsl.board.order_rows import named_keywords
from shopdsl.board.steps import Source, Step
from shopdsl.engine.replanning.begun_work import with_begun_work
from shopdsl.engine.replanning.kept_plan import KeptPlan
from shopdsl.errors import InputError
from shopdsl.model.shop import Shop
from shopdsl.model.shop_arguments import Fields
from shopdsl.model.shop_tables import fixed_operations
from shopdsl.read.inspection import Inspection
from shopdsl.read.plan_to_keep import read_kept_plan


class Shops:
    """Makes shops from the steps of one store, whose `file` function gives the content of a digest."""

    def __init__(self, file: Callable[[str], bytes]) -> None:
        self._file = file
        self._inspected = lru_cache(maxsize=8)(self._inspect)

    @contextmanager
    def plan_path(self, digest: str) -> Iterator[Path]:
        """Give a stored plan as the JSON file that `keep` and `evaluate` read."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "plan.json"
            path.write_bytes(self._file(digest))
            try:
                yield path
            except InputError as error:
                raise InputError(str(error).replace(str(path), "the stored plan")) from None

    def inspection(self, step: Step) -> Inspection:
        """Return how the step's workbook is read."""
        return self._inspected(step.source.model_dump_json(), _is_read_alone(step))

    def _inspect(self, source_json: str, alone: bool) -> Inspection:
        source = Source.model_validate_json(source_json)
        file: Any = io.BytesIO(self._file(source.workbook))
        file.name = source.filename
        options = source.settings.model_dump() | {"reading": source.reading or None, "now": source.now}
        if alone or source.issued is None:
            return api.inspect(file, **options)
        with self.plan_path(source.issued) as path:
            return api.inspect(file, keep=path, **options)

    def keywords(self, step: Step) -> Fields:
        """Return the keywords of the workbook's own shop."""
        shop = self._read(step)
        fields = named_keywords(shop)
        if not (step.source.issued and _is_read_alone(step) and shop.fixed):
            return fields
        # Read alone, a frozen order is fixed from its first station on, though the shop has begun it.
        with self.plan_path(step.source.issued) as path:
            issued = read_kept_plan(path)
        now = shop.now / shop.time_scale / issued.unit_factor(shop)
        begun = {each.job for each in issued.operations if each.start < now}
        whole = (fixed_operations(shop) == shop.visits).all(axis=1)
        begun &= {name for name, is_whole in zip(fields["job_names"], whole, strict=True) if is_whole}
        fixed = [each for each in fields.get("fixed", ()) if each.get("begun") or each["job"] not in begun]
        return fields | {"fixed": fixed}

    def _read(self, step: Step) -> Shop:
        if (shop := self.inspection(step).shop) is None:
            raise InputError("settle the questions about the workbook first")
        return shop

    def shop(self, step: Step) -> Shop:
        """Return the shop that the step's plan is for. Raise InputError if its rules are at odds."""
        read = self._read(step)
        fields = self.keywords(step)
        for edit in step.edits:
            if not isinstance(edit, Pin):
                fields = edit.applied(fields)
        if step.kept is None:
            return Shop(**_given(fields)).with_notes(read.file_notes)
        now = fields.setdefault("now", 0)
        fixed = fields.get("fixed", [])
        later = [each for each in fixed if not each.get("begun") and _is_after(read, each["start"], now)]
        pins = [each for each in step.edits if isinstance(each, Pin)]
        fields = _given(fields | {"fixed": [each for each in fixed if each not in later]})
        with self.plan_path(step.kept) as path:
            if later or pins:
                kept = evolve(read_kept_plan(path), stability=1 if step.stability is None else step.stability)
                shop = _kept_with(fields, kept, later, pins)
            else:
                shop = api.load_shop(Shop(**fields), keep=path, now=now, stability=step.stability)
        return shop.with_notes(read.file_notes)


def _kept_with(fields: Fields, kept: KeptPlan, later: list[dict[str, Any]], pins: list[Pin]) -> Shop:
    """Do as `keep` does, and only then fix later work: whether that can hold depends on what has begun."""
    fields, _ = with_begun_work(fields, kept, from_table=False)
    begun = {(each["job"], each["station"]) for each in fields["fixed"]}
    fields["fixed"] += [each for each in later if (each["job"], each["station"]) not in begun]
    for pin in pins:
        fields = pin.applied(fields)
    return kept.attached_to(Shop(**fields))


def _is_after(shop: Shop, moment: Any, other: Any) -> bool:
    return shop.dates.moment(moment) > shop.dates.moment(other)


def _given(fields: Fields) -> Fields:
    return {key: value for key, value in fields.items() if value not in (None, [])}


def _is_read_alone(step: Step) -> bool:
    """Return whether the workbook is read without an issued plan.

    That plan may rest on a breakdown, overtime or progress that the workbook knows nothing of. It can then be
    kept only once those edits have been applied.
    """
    return step.source.issued is None or any(_is_history(each, step.source.now) for each in step.edits)


def _is_history(edit: Edit, now: Any) -> bool:
    if isinstance(edit, Hours):
        start: Any = edit.start
        return isinstance(start, str) != isinstance(now, str) or start < now
    return isinstance(edit, Progress) and edit.order is not None
