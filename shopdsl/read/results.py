"""Reads a solution as users give it: a sequence, the machines' orders, a schedule, or an earlier result."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from attrs import evolve

from shopdsl.engine.kernel_loading import scheduler_for
from shopdsl.engine.result import FORMAT, Evaluation
from shopdsl.engine.result_operations import operation_entries
from shopdsl.errors import InputError, check_format, located, shown
from shopdsl.model.arrays import Jobs
from shopdsl.model.given_schedule import read_schedule, read_timed_orders, read_whole_solution
from shopdsl.model.input_lists import as_list, is_list
from shopdsl.model.machine_orders import Orders, read_orders
from shopdsl.model.objectives import OBJECTIVES
from shopdsl.model.plant_sequences import PlantSequence
from shopdsl.model.sequence import read_sequence
from shopdsl.model.shop import Shop
from shopdsl.model.supported_rules import needs_format_3
from shopdsl.read.text import parse_tables, read_text


class Stored(NamedTuple):
    """The solution of a result, the names of its objectives, and whether jobs could overtake."""

    solution: list[Any]
    objectives: list[str]
    overtaking: bool
    # Its operations, if the orders may not give them: with a rule of format 3, or times kept from a plan.
    schedule: list[Any] | None = None


SolutionLike = str | os.PathLike[str] | Iterable[Any] | Evaluation | Stored


def read_solution(shop: Shop, given: SolutionLike) -> tuple[Shop, Jobs | Orders]:
    """Return the shop and the given solution of it.

    If the shop leaves overtaking open and the solution is a result, the shop takes that result's choice.
    """
    if isinstance(given, os.PathLike) or (isinstance(given, str) and given.lower().endswith(".json")):
        given = stored_result(Path(given), None, shop)
    elif isinstance(given, Evaluation):
        _check_same_shop(given.shop.digest(), shop)
        given = Stored(
            given.orders or given.plants or list(given.sequence),
            list(given.objectives),
            given.shop.overtaking,
            given.schedule if needs_format_3(shop) or given.shop.earlier else None,
        )
    if not isinstance(given, Stored):
        return _read(shop, given)
    if shop.asked_overtaking is None and shop.overtaking != given.overtaking:
        shop = shop.with_overtaking(given.overtaking)
    if given.schedule is not None:
        return _stored_schedule(shop, given.schedule, given.solution)
    shop, solution = _read(shop, given.solution)
    if shop.factory and shop.overtaking and not given.overtaking:  # the sequence would mean another schedule
        schedule = scheduler_for(shop.with_overtaking(False), OBJECTIVES["makespan"]).schedule(solution)
        solution = Orders(
            schedule.machines, schedule.turns, schedule=schedule if needs_format_3(shop) else None
        )
    return shop, solution


def _read(shop: Shop, given: str | Iterable[Any]) -> tuple[Shop, Jobs | Orders]:
    if isinstance(given, str | PlantSequence):
        return shop, read_sequence(shop, given)
    entries = as_list("it", given)
    if any(isinstance(each, Mapping) or hasattr(each, "_asdict") for each in entries):
        return read_whole_solution(shop, entries)
    if shop.plants > 1 or not any(map(is_list, entries)):
        return shop, read_sequence(shop, entries)
    return read_timed_orders(shop, entries) if _has_tables(entries) else (shop, read_orders(shop, entries))


def _has_tables(value: Any) -> bool:
    return isinstance(value, Mapping) or (isinstance(value, list | tuple) and any(map(_has_tables, value)))


def _stored_schedule(shop: Shop, rows: list[Any], solution: list[Any]) -> tuple[Shop, Jobs | Orders]:
    """Return a result's `rows` as a solution, or just its sequence if that still gives exactly these.

    `solution` is the result's sequence or orders. The rows may have been edited since, and then they count.
    """
    if shop.plants == 1 and any(map(is_list, solution)):
        turns = turns_in(solution)
    else:
        sequence = read_sequence(shop, solution)
        decoded = scheduler_for(shop, OBJECTIVES["makespan"]).schedule(sequence)
        if rows == operation_entries(shop, decoded):
            return shop, sequence
        turns = {}
    # Messages count the entries as the file lists them, so they are read in that order first.
    read_schedule(shop, rows)
    places = [(row["job"], row["station"]) for row in rows]
    in_turn = sorted(range(len(rows)), key=lambda at: turns.get(places[at], 0))
    shop, orders = read_whole_solution(shop, [rows[at] for at in in_turn])
    assert orders.schedule is not None
    jobs = list(dict.fromkeys(job for job, _ in places))
    if shop.overtaking and all(type(job) is int for job in jobs):
        orders = evolve(orders, schedule=evolve(orders.schedule, sequence=read_sequence(shop, jobs)))
    return shop, orders


def turns_in(orders: list[Any]) -> dict[tuple[Any, Any], int]:
    """Return by job and station each operation's place in a result's `orders`, which settles ties in time."""
    return {
        (job, station): turn
        for station, machines in enumerate(orders, 1)
        for jobs in as_list("orders", machines)
        for turn, job in enumerate(as_list("orders", jobs))
        if isinstance(job, int)
    }


@contextmanager
def stored_plan(given: object, name: str = "result") -> Iterator[Mapping[str, Any]]:
    """Give a result as its JSON has it, from a result, its `to_dict()` or the path of its file.

    Inside the block, a missing or malformed entry is refused, under the path or else under `name`.
    """
    with located(os.fspath(given) if isinstance(given, str | os.PathLike) else name):
        if isinstance(given, Evaluation):
            given = given.to_dict()
        elif isinstance(given, str | os.PathLike):
            given = parse_tables(read_text(Path(given)), Path(given))
        if not isinstance(given, Mapping):
            raise InputError(f"expected a result or the path of one in JSON, not {shown(given)}")
        check_format(given, FORMAT)
        try:
            yield given
        except InputError:
            raise
        except (KeyError, TypeError, AttributeError, IndexError, ValueError):
            raise InputError("this is not a result of shopdsl") from None


def stored_result(path: Path, member: int | None, shop: Shop, same_digest: bool = True) -> Stored:
    """Read the solution of a JSON result for this shop, or that of a `member` of its front, from 1.

    Without `same_digest`, it is enough that the result's schedule keeps the shop's rules.
    """
    with stored_plan(path) as stored:
        if same_digest:
            _check_same_shop(stored["instance"]["sha256"], shop)
        front = stored.get("front", [])
        if member is not None and not 1 <= member <= len(front):
            raise InputError(f"there is no member {member}; its front has {len(front)}")
        chosen = stored if member is None else front[member - 1]
        solution = list(chosen.get("orders") or chosen.get("plants") or chosen["sequence"])
        needs_times = needs_format_3(shop) or "changes" in stored
        schedule = list(stored["schedule"]) if member is None and needs_times else None
        objectives = list(map(str, chosen["objectives"]))
        return Stored(solution, objectives, stored.get("overtaking") is True, schedule)


def dates_of(path: Path) -> dict[str, Any]:
    """Return the `begins` and `timezone` of a JSON result, which its shop's file need not have."""
    with stored_plan(path) as stored:
        return {key: stored["instance"][key] for key in ("begins", "timezone") if key in stored["instance"]}


def now_of(path: Path) -> Any:
    """Return the `now` of a JSON result that replaced an earlier plan, or None for any other."""
    with stored_plan(path) as stored:
        return stored.get("now")


def _check_same_shop(digest: str, shop: Shop) -> None:
    if digest != shop.digest():
        changed = ", or for another timing or other data" if shop.timing or shop.data else ""
        raise InputError(f"this is a result for another shop than {shop.name}{changed}")
