"""Parses the earlier result that `--keep` names into a `KeptPlan`."""

from collections.abc import Mapping
from datetime import datetime
from fractions import Fraction
from typing import Any

from shopdsl.engine.replanning.kept_plan import Held, KeptPlan, PlannedOperation, names_or_numbers
from shopdsl.read.results import stored_plan, turns_in
from shopdsl.read.tables.vocabulary import words
from shopdsl.read.tables.vocabulary.measures import same_station


def read_kept_plan(given: object) -> KeptPlan:
    """Return the plan in a result, or in the JSON file of a result."""
    with stored_plan(given, "keep") as stored:
        return _kept_plan(stored)


def _kept_plan(stored: Mapping[str, Any]) -> KeptPlan:
    instance = stored["instance"]
    jobs = names_or_numbers(instance.get("job_names"), instance["jobs"])
    stations = names_or_numbers(instance.get("station_names"), instance["stations"])
    machines = instance.get("machine_names") or [None] * len(stations)
    begun = {(each["job"], each["station"]): each for each in stored.get("begun", ())}
    turns = turns_in(stored.get("orders") or [])
    rows = stored["schedule"]
    set_up = {
        (each["station"], each["load"]): each for each in rows if each.get("load") and each.get("setup")
    }
    firsts = [set_up.get((each["station"], each.get("load")), each) for each in rows]
    operations = [
        PlannedOperation(
            job=jobs[each["job"] - 1],
            station=stations[each["station"] - 1],
            machine=(machines[each["station"] - 1] or range(each["machine"]))[each["machine"] - 1],
            start=_fraction(each["start"]),
            end=_fraction(each["end"]),
            setup=_fraction(first.get("setup", 0)),
            begun=(each["job"], each["station"]) in begun,
            blocked=_fraction(each.get("blocked", 0)),
            setup_start=None if first.get("setup_start") is None else _fraction(first["setup_start"]),
            uses=tuple(map(str, each.get("uses", ()))),
            holds=tuple(map(_held, begun.get((each["job"], each["station"]), {}).get("holds", ()))),
            turn=turns.get((each["job"], each["station"]), 0 if each.get("setup") else 1),
            leads=each is first,
            own_setup=_setup(begun.get((each["job"], each["station"]), each)),
        )
        for each, first in zip(rows, firsts, strict=True)
    ]
    completions = {each.job: each.end for each in operations}
    completions |= {jobs[each["job"] - 1]: _fraction(each["end"]) for each in stored.get("jobs", ())}
    ends = [completions[name] for name in jobs]
    dues = {
        each["job"]: ends[each["job"] - 1] - _fraction(each["by"]) for each in stored.get("late_jobs", ())
    }
    dues |= {each["job"]: _fraction(each["due"]) for each in stored.get("jobs", ()) if "due" in each}
    return KeptPlan(
        operations=operations,
        completions=completions,
        dues={jobs[job - 1]: due for job, due in dues.items()},
        values={name: float(value) for name, value in stored["objectives"].items()},
        broken_promises=len(stored.get("broken_promises", ())),
        machines=dict(zip(stations, map(int, instance["machines"]), strict=True)),
        digest=str(instance.get("sha256_as_given", instance["sha256"])),
        begins=datetime.fromisoformat(instance["begins"]) if "begins" in instance else None,
        unit=instance.get("unit"),
        timezone=instance.get("timezone"),
        rules=tuple(map(str, instance.get("rules", ()))),
        job_key=words.key,
        station_key=same_station,
    )


def _setup(entry: dict[str, Any]) -> tuple[Fraction, Fraction | None]:
    start = entry.get("setup_start")
    return _fraction(entry.get("setup", 0)), None if start is None else _fraction(start)


def _held(entry: dict[str, Any]) -> Held:
    return Held(str(entry["resource"]), *(_fraction(entry[key]) for key in ("amount", "start", "end")))


def _fraction(number: float) -> Fraction:
    return Fraction(number) if type(number) is int else Fraction(number).limit_denominator(10**6)
