"""A table with one row a job, or one row a station."""

from collections import Counter

from shopdsl.errors import InputError
from shopdsl.files.reading import Reading
from shopdsl.files.tables import words
from shopdsl.files.tables.columns import OF_A_JOB, Columns, chosen_roles, flag_for
from shopdsl.files.tables.draft import Draft, Source, distinct_names
from shopdsl.files.tables.table import Table, find_table, label_of
from shopdsl.model.shop import check_size

_TOLD = {
    "job": "names",
    "weight": "weights",
    "release": "release dates",
    "due": "due dates",
    "family": "families",
}


def told_rows(table: Table) -> str | None:
    """What the rows are, if the header or the rows' names tell."""
    corner = table.header.get(min(table.columns()), "")
    labels = [label_of(table.sheet.rows[row]) for row in table.rows]
    heads = [table.header.get(column, "") for column in table.core]
    votes: Counter[str] = Counter()
    for names, if_stations, if_jobs in ((labels, "stations", "jobs"), (heads, "jobs", "stations")):
        names = [name for name in names if words.role_of(name) is None]
        # A job may well be called P1 or S2, so such labels count for less than words in full.
        for test, vote in ((words.is_station, if_stations), (words.is_job, if_jobs)):
            if 2 * sum(map(test, names)) > len(names):
                votes[vote] += (
                    1 if test is words.is_station and names[0][0] in "pPsS" and len(names[0]) < 5 else 2
                )
    first_word = words.role_of(corner.replace("\\", "/").split("/")[0])
    votes["stations"] += 3 * (first_word == "station") + 2 * any(
        words.role_of(each) in OF_A_JOB[:3] for each in labels
    )
    votes["jobs"] += 3 * (first_word == "job" and words.is_job(f"{corner} 1"))
    votes["jobs"] += 2 * any(words.role_of(each) in OF_A_JOB for each in table.header.values())
    lead = votes["jobs"] - votes["stations"]
    return "jobs" if lead > 0 else "stations" if lead < -1 else None


def draft_by_job(table: Table, reading: Reading) -> Draft:
    told = reading.rows or told_rows(table)
    remarks = ["one row a station" if told == "stations" else "one row a job"]
    if told == "stations":
        labelled = any(label_of(table.sheet.rows[row]) for row in table.rows) or _has_corner(table)
        above = [remark for remark in table.remarks if table.top > min(table.sheet.rows)]
        table = find_table(table.sheet.turn(table.top), reading, labelled or None)
        remarks += above[-1:]
    columns = Columns(table, chosen_roles(table, reading)).assign()
    if stray := columns.having("station") + columns.having("step"):
        raise InputError(f"{table.column_name(stray[0])}: that role needs --rows operations")
    stations = columns.having("time")
    check_size(len(table.rows), len(stations))
    if told is None:
        square = "the matrix is square, and " if len(stations) == len(table.rows) > 1 else ""
        remarks[0] += f" ({square}if a row is a station, say --rows stations)"

    def sources(column: int) -> list[Source]:
        return [Source(table, row, column) for row in table.rows]

    of_jobs = {role: sources(column) for column, role in columns.roles.items() if role in _TOLD}
    job_names = station_names = None
    if named := of_jobs.pop("job", None):
        hint = f"; if these are not the jobs' names, say {flag_for(table, named[0].column, 'ignore')}"
        job_names = distinct_names(named, "job", hint)
    if table.header:
        station_names = _numbered_apart(
            [table.header.get(each) or table.sheet.column_name(each) for each in stations]
        )
    remarks += [*told_columns(table, columns.roles, columns.ignored), *columns.remarks, *table.remarks]
    times = [[Source(table, row, column) for column in stations] for row in table.rows]
    draft = Draft(times, job_names, station_names, of_jobs, remarks)
    if table.machines is not None:
        draft.machines = [Source(table, table.machines, column) for column in stations]
        remarks.append(f"numbers of machines from {table.sheet.row_name(table.machines)}")
    return draft


def told_columns(table: Table, roles: dict[int, str], ignored: dict[int, str]) -> list[str]:
    remarks = []
    for column, role in roles.items():
        if role in _TOLD:
            direction = " (a greater one counts more)" if role == "weight" else ""
            remarks.append(f"{_TOLD[role]} from {table.sheet.column_name(column)}{direction}")
    unused = [
        f"{table.column_name(column)}: {ignored.get(column, 'as asked')}"
        for column, role in roles.items()
        if role == "ignore"
    ]
    return (
        remarks
        + [f"not used is {each}" for each in unused[:8]]
        + ([f"nor are {len(unused) - 8} more"] if unused[8:] else [])
    )


def _has_corner(table: Table) -> bool:
    """Whether the header says that the first column names the rows."""
    first = min(table.columns())
    return bool(table.header) and (
        first not in table.header or words.role_of(table.header[first]) == "station"
    )


def _numbered_apart(names: list[str]) -> list[str]:
    """A route may have two stations of one name, such as a second wash."""
    seen: Counter[str] = Counter()
    apart = []
    for name in names:
        seen[name] += 1
        apart.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return apart
