"""Makes a scenario's next step from an edit, and carries edits over to a new export."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from shopdsl.board.edits import Cancel, Edit, Hours, Order, Pin, Progress
from shopdsl.board.steps import Step
from shopdsl.errors import InputError, shown
from shopdsl.model.bounds.relaxations import alone
from shopdsl.model.shop import Shop
from shopdsl.model.shop_arguments import Fields
from shopdsl.model.shop_tables import fixed_operations


@contextmanager
def refusing(edit: Edit) -> Iterator[None]:
    """Word an InputError inside the block as the reason why this edit is not possible."""
    try:
        yield
    except InputError as error:
        if type(error) is not InputError:  # such as a conflict, which is not the edit's fault
            raise
        cause = str(error)
        if isinstance(edit, Pin):  # the shop's message repeats what the pin says
            own = f"job {re.escape(shown(edit.order))} is fixed to start at [^,]* at station "
            cause = re.sub(f"^{own}{re.escape(shown(edit.station))}, but ", "", cause)
        raise InputError(f"“{edit}” is not possible: {cause}") from None


def with_edit(step: Step, shop: Shop, edit: Edit) -> Step:
    """Return the step after an edit. `shop` is the present step's."""
    now = shop.now
    if isinstance(edit, Progress):
        now = _ticks(shop, edit.now)
        if now < shop.now:
            raise InputError(f"progress is known until {shop.moment_text(shop.now)}; undo to go back")
    elif isinstance(edit, Pin):
        _check_can_move(shop, edit)
    elif isinstance(edit, Hours) and _ticks(shop, edit.end, day_ends=True) <= _ticks(shop, edit.start):
        raise InputError("it must end after it starts, and after the plan begins")
    elif edit.kind == "overtime" and "shifts" not in shop.constraints:
        raise InputError("the machines have no closing time; set their working hours under Workbook first")

    def is_outdated(pin: Pin) -> bool:
        """A pin gives way to a newer one, to what has really happened, and to the end of its order."""
        if _ticks(shop, pin.start) < now:
            return True
        if isinstance(edit, Hours) or edit.order != pin.order:
            return False
        if isinstance(edit, Order):
            return edit.times.get(pin.station, 0) is None
        if isinstance(edit, Progress):
            stations = shop.station_names or ()
            return edit.station in stations and stations.index(pin.station) <= stations.index(edit.station)
        return isinstance(edit, Cancel) or edit.station == pin.station

    edits = [each for each in step.edits if not (isinstance(each, Pin) and is_outdated(each))]
    notes = tuple(each for each in step.notes if now == 0 or not each.startswith("the plan begins now"))
    return step.followed_by(str(edit), edits=(*edits, edit), notes=notes)


def without_edit(step: Step, number: int) -> Step:
    """Return the step after taking back one edit, counted from 0."""
    if not 0 <= number < len(step.edits):
        raise InputError(f"there is no edit {number}")
    edit = step.edits[number]
    if isinstance(edit, Progress):
        raise InputError("later plans rest on reported progress; undo it, or report anew")
    return step.followed_by(f"Take back: {edit}", edits=step.edits[:number] + step.edits[number + 1 :])


def without_pin_in(step: Step, error: InputError) -> Step | None:
    """Return the step without the latest pin of an order that the error names, or None if there is none."""
    for pin in reversed(step.edits):
        if isinstance(pin, Pin) and f"job {shown(pin.order)}" in str(error):
            edits = tuple(each for each in step.edits if each is not pin)
            return step.changed(
                edits=edits, notes=(*step.notes, f"“{pin}” could no longer hold, and is gone")
            )
    return None


def carried_over(edits: Iterable[Edit], shop: Shop, fields: Fields) -> tuple[list[Edit], list[str]]:
    """Return the edits that still apply to a new export's `shop` and keywords, and a note for each other.

    The export is believed: about the orders that it has, and about the work that it calls running.
    """
    running = {each["job"]: each["station"] for each in fields.get("fixed", ()) if each.get("begun")}
    kept: list[Edit] = []
    notes = []
    for edit in edits:
        if isinstance(edit, Progress) and edit.order is None:
            continue
        if isinstance(edit, Pin) and _ticks(shop, edit.start) < shop.now:
            continue  # the issued plan has it as begun work
        try:
            if isinstance(edit, Progress) and edit.order in running:
                raise InputError("the export says where that order is")
            if isinstance(edit, Pin) and running.get(edit.order) == edit.station:
                raise InputError("it has begun")
            fields = edit.applied(fields)
            kept.append(edit)
        except InputError as error:
            notes.append(f"Not carried over: {edit} ({error})")
    return kept, notes


def _check_can_move(shop: Shop, pin: Pin) -> None:
    if _ticks(shop, pin.start) < shop.now:
        raise InputError(f"that is in the past; progress is known until {shop.moment_text(shop.now)}")
    jobs, stations = shop.job_names or (), shop.station_names or ()
    if pin.order in jobs and pin.station in stations:
        at = jobs.index(pin.order), stations.index(pin.station)
        entries = shop.to_dict().get("fixed", ()) if shop.begun[at] else ()
        if any(each.get("begun") and each["job"] == pin.order for each in entries):
            raise InputError(
                f"{shown(pin.order)} has begun at {shown(pin.station)}; report its progress instead"
            )
        is_free = not fixed_operations(shop)[at]
        if is_free and _ticks(shop, pin.start) < (arrival := int(alone(shop).arrivals[at])):
            raise InputError(
                f"even in an empty shop, what must come first keeps it until {shop.moment_text(arrival)}"
            )


def _ticks(shop: Shop, moment: str | float, day_ends: bool = False) -> int:
    return round(shop.dates.moment(moment, day_ends) * shop.time_scale)
