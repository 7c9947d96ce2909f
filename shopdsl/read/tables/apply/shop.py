"""From tables whose reading is known to the keywords of a shop."""

from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from shopdsl.errors import InputError, listed, located, option, shown
from shopdsl.model.dates import read_date, read_dates
from shopdsl.model.file_notes import FileNotes
from shopdsl.model.shop_arguments import Fields
from shopdsl.model.size_and_jobs import read_machines
from shopdsl.read.findings import Findings
from shopdsl.read.questions import choice
from shopdsl.read.tables.apply import orders, station_rules  # noqa: F401  (they add to RULES)
from shopdsl.read.tables.apply.amounts import SYMBOLS, UNIT_NAMES, Amount, Amounts, measure_at
from shopdsl.read.tables.apply.begun import begun_of, fix_begun
from shopdsl.read.tables.apply.carried import job_data, operation_data
from shopdsl.read.tables.apply.changeovers import ChangeoverSheet
from shopdsl.read.tables.apply.draft import Draft, Job, Station
from shopdsl.read.tables.apply.families import family_column, labels_of, setup_fields
from shopdsl.read.tables.apply.hours import hour_fields
from shopdsl.read.tables.apply.joins import draft_of
from shopdsl.read.tables.apply.parts import RULES, Parts, Planned
from shopdsl.read.tables.apply.precedences import held_back, precedence_fields, precedences_in
from shopdsl.read.tables.apply.progress import Statuses
from shopdsl.read.tables.apply.resources import resource_fields
from shopdsl.read.tables.apply.stations import MOST_MACHINES, Places, read_stations
from shopdsl.read.tables.apply.supplies import stations_with_setters
from shopdsl.read.tables.apply.times import Times
from shopdsl.read.tables.reading.read_table import ReadTable
from shopdsl.read.tables.reading.record import Reading

FROZEN = "frozen"
"""A key of the fields that is not the shop's: the jobs that go first, in their order."""

NOTES = "notes"
"""Another such key: the `FileNotes`."""


class Stated(NamedTuple):
    """What a file says of the whole plan: its start, the seconds in its bare numbers, and its time zone."""

    begins: date | None = None
    unit: int | None = None
    timezone: str | None = None


class ReadBook(NamedTuple):
    """All that applying needs. The first of the `tables` is that of the times."""

    tables: list[ReadTable]
    changeovers: list[ChangeoverSheet]
    stated: Stated
    reading: Reading


def shop_fields(book: ReadBook, changes: Fields, findings: Findings) -> Fields:
    """With the user's `changes` made. If there are questions, the fields are of no use."""
    tables, _, stated, reading = book
    now = changes.get("now") if isinstance(changes.get("now"), datetime) else None
    begins, timezone = (
        changes.get("begins") or stated.begins or now,
        changes.get("timezone") or stated.timezone,
    )
    with located("begins"):
        near = datetime.fromisoformat(str(read_date(begins))) if begins else None
    zoned = bool(timezone or (near and near.tzinfo))
    amounts = Amounts(
        findings, reading.dates, near, reading.current_time, reading.answers.get("far_dates"), zoned
    )
    statuses = Statuses(reading, findings)
    parts, on_hold, apart = _parts(book, changes, amounts, statuses)
    fields = parts.fields
    with findings.asking():
        fields |= _setups(parts, book.changeovers, apart, changes)
    present = {
        role
        for table in tables
        for role in (*(each.role for each in table.meanings.values()), *table.attributes)
    }
    for roles, rule in RULES:
        with findings.asking():
            fields |= rule(parts) if present.intersection(roles) else {}
    fields |= resource_fields(parts) | hour_fields(parts, changes.get("shifts"))
    begun, fields[FROZEN] = [], []
    for number, (job, operations, *_) in enumerate(parts.planned):
        with findings.asking("begun"):
            begun += begun_of(parts, number, statuses)
            if statuses.goes_first(job, operations):
                fields[FROZEN].append(number)
                findings.say("go first", job.name)
    if changes.get("begins") or changes.get("shifts") or now:
        amounts.dated = amounts.dated or parts.jobs[0].source
    clock = amounts.clock(
        changes.get("unit") or reading.unit, stated.unit, _are_implausible(parts.jobs, fields)
    )
    if findings.questions:
        return fields
    fields = clock.resolve(fields) | {"time_format": clock.time_format, "unit": SYMBOLS.get(clock.unit or 0)}
    fields["job_data"] = job_data(parts.jobs)
    fields[NOTES] = FileNotes(
        tuple(findings.unused), tuple(on_hold), operation_data(parts.planned, fields["job_data"])
    )
    fields |= {key: value for key, value in changes.items() if key not in ("shifts", "machines")}
    if amounts.dated or (begins and clock.unit):
        fields["timezone"] = timezone
        fields["begins"] = begins or _now(reading.current_time, timezone, findings)
        fields["unit"] = fields["unit"] or "min"
    if clock.unit:
        findings.say("unit", UNIT_NAMES[clock.unit] + ", into which all times are turned" * clock.converted)
    fix_begun(fields, begun, clock, findings)
    return fields


def _parts(
    book: ReadBook, changes: Fields, amounts: Amounts, statuses: Statuses
) -> tuple[Parts, list[str], set[int]]:
    """The shop's jobs and stations, the orders on hold, and the stations whose set-ups are planned apart."""
    tables, reading, findings = book.tables, book.reading, amounts.findings
    stations = read_stations(tables)
    draft = draft_of(tables, stations, reading, findings)
    places, counts = (
        Places(draft.stations, stations),
        _counts(draft.stations, changes.get("machines"), findings),
    )
    apart = stations_with_setters(draft, tables, places) if "setups" not in changes else set()
    zero = reading.zero or ("skip" if draft.table.header else "visit")
    precedences = precedences_in(draft.jobs, tables, findings)
    states = {}
    for job in draft.jobs:
        states[job.name] = "open"
        with findings.asking("statuses"):
            states[job.name] = statuses.of_order(job)
    states |= dict.fromkeys(held_back(precedences, states, reading, findings), "hold")
    planned = _planned(Times(draft, places, counts, amounts, zero == "skip", apart), states, statuses)
    parts = Parts(planned, draft.stations, counts, places, tables, amounts, reading)
    parts.fields.update(
        times=[each.times for each in planned], machines=counts, **_names(draft, parts.jobs, counts)
    )
    with findings.asking():
        parts.fields.update(precedence_fields(parts, precedences))
    return parts, [name for name, state in states.items() if state == "hold"], apart


def _counts(stations: list[Station], asked: Any, findings: Findings) -> list[int]:
    """A second pass has the machines of the first."""
    counts = []
    for station in stations:
        count = max(len(station.machines), 1)
        given = [each for (_, role), each in station.attributes.items() if role == "machines"]
        for source in (each for each in given if len(given) == 1 and not each.blank):
            with findings.asking(source.kind):
                if (number := source.number()) != int(number) or not count <= number <= MOST_MACHINES:
                    needs = f"{shown(station.name)} needs {count} to {MOST_MACHINES}"
                    raise source.fault(f"{source.text} is no number of machines; {needs}")
                count = int(number)
        counts.append(count)
    if asked is not None:
        counts = read_machines(asked, len(stations))
    for station, count in zip(stations, counts, strict=True):
        if count < len(station.machines):
            raise InputError(
                f"machines: the file names {len(station.machines)} for {shown(station.name)}, not {count}"
            )
    return [counts[stations.index(each.first or each)] for each in stations]


def _planned(times: Times, states: dict[str, str], statuses: Statuses) -> list[Planned]:
    """The jobs that have work left."""
    draft, findings = times.draft, statuses.findings
    planned, route = [], {each.name: at for at, each in enumerate(draft.stations)}
    left_out = dict[str, list[str]]()
    for job in draft.jobs:
        with findings.asking("jobs"):
            state, asked = states[job.name], len(findings.questions)
            own = times.of_job(job, statuses.left_of(job, route) if state in ("open", "running") else [])
            if any(each is not None for each in own.times) or len(findings.questions) > asked:
                planned.append(own)
            elif own.operations and all(term.source.blank for each in own.operations for term in each.terms):
                leave_out = choice("leave it out", ignore_rows=[job.source.row + 1])
                raise job.source.fault(f"the job {shown(job.name)} has no times; fill them in", leave_out)
            else:
                left_out.setdefault({"hold": "on hold", "cancelled": state}.get(state, "done"), []).append(
                    job.name
                )
    for state, names in left_out.items():
        findings.say("left out", f"{state}: {listed(names)}")
    if not planned:
        findings.settle()
        raise InputError("there is nothing to plan: every order is done, cancelled or on hold")
    return planned


def _setups(parts: Parts, sheets: list[ChangeoverSheet], apart: set[int], changes: Fields) -> Fields:
    jobs, title = parts.jobs, family_column(parts.jobs)
    if "setups" in changes:
        for job in (job for job in jobs if title and not job.values["family"].text):
            raise job.values["family"].fault("the family is blank")
        return {"families": labels_of(jobs, title)} if title else {}
    usual = {at: parts.stations[at].said("setup") for at in sorted(apart)}
    of_stations = {
        at: parts.amounts.amount(each, measure_at(each), "work") if each else Amount()
        for at, each in usual.items()
    }
    own = [
        {at: each.plus(job.setups.get(at, Amount())) for at, each in of_stations.items()}
        for job in parts.planned
    ]
    found = setup_fields(parts, sheets, own)
    if title and not found and not any(each.having("mix") for each in parts.tables):
        count = len(set(labels_of(jobs, title)))
        parts.findings.note(
            f"the families ({count}) do not matter without a sheet of changeovers, or {option('setups')}"
        )
    return found


def _are_implausible(jobs: list[Job], fields: Fields) -> bool:
    """Whether most due dates would be before their jobs could end, were bare times in the dates' own unit."""
    source = jobs[0].values.get("due")
    unit = source and source.measure.unit
    early = (
        0 < due.seconds < unit * sum(each.bare for each in row if isinstance(each, Amount))
        for due, row in zip(fields.get("due", ()), fields["times"], strict=False)
        if unit and isinstance(due, Amount)
    )
    return 2 * sum(early) > len(jobs)


def _names(draft: Draft, jobs: list[Job], counts: list[int]) -> Fields:
    machines = [
        [*each.machines, *(str(at + 1) for at in range(len(each.machines), count))] if each.machines else None
        for each, count in zip(draft.stations, counts, strict=True)
    ]
    return {
        "job_names": _unless_counted([job.name for job in jobs]),
        "station_names": _unless_counted([each.name for each in draft.stations]),
        "machine_names": machines if any(machines) else None,
    }


def _unless_counted(names: list[str]) -> list[str] | None:
    """Names that are 1, 2, 3 and so on are no different from none."""
    return None if names == [str(number + 1) for number in range(len(names))] else names


def _now(current_time: datetime, timezone: str | None, findings: Findings) -> datetime:
    zone = read_dates("2000-01-01 12:00", "s", timezone).origin.tzinfo
    local = current_time.astimezone(zone) if zone else current_time.replace(tzinfo=None)
    now = local.replace(second=0, microsecond=0) + timedelta(minutes=1)
    otherwise = option("begins", f"{now:%Y-%m-%d} 07:00")
    findings.note(f"the plan begins now, {now:%Y-%m-%d %H:%M} (otherwise {otherwise})")
    return now
