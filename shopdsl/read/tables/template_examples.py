"""The made-up rows of the template, and which of them a planner has left in their own workbook."""

from datetime import date, datetime, time, timedelta
from typing import Any

from shopdsl.read.tables.cells.sheet import DURATIONS, Kind, Sheet

USUAL_SHEETS = ("Orders", "Stations", "Shifts", "Settings", "Read me")
RARER_COLUMNS = ("After", "Frozen", "Promised", "Die", "Racks", "Transfer lots", "Material for Pack")


def examples(monday: date) -> dict[str, list[list[Any]]]:
    """Return the rows of each sheet, for a plan that begins on this Monday."""

    def day(number: int, hour: int | None = None) -> date:
        when = monday + timedelta(number)
        return when if hour is None else datetime.combine(when, time(hour))

    _ = None
    # fmt: off
    orders: list[list[Any]] = [
        ["Order", "Customer", "Family", "Quantity", "Priority", "Status", "Release", "Due", "Saw setup (min)", "Saw (min/pc)", "Press A (pcs/h)", "Press B (pcs/h)", "Max wait (h)", "Dip (min)", "Paint (min)", "Oven (min)", "Wait (h)", "Trim (min)", "Pack (min)", *RARER_COLUMNS],
        ["Gates", "Ash & Co", "oil", 20, "high", "open", _, day(1), 15, 3, 15, 10, _, _, 60, 45, 2, _, 30, _, _, _, "D1", 2, _, _],
        ["Rails", "Elm Ltd", "gloss", 60, _, "open", _, day(2), 10, 1.5, 30, 20, 24, 20, 90, 45, 2, _, 45, _, _, "yes", "D2", 2, 3, _],
        ["Posts", "Elm Ltd", "oil", 90, _, "open", _, day(2, 12), 10, 1, 45, _, _, _, 75, 45, 2, 15, 40, _, _, _, "D2", 3, 3, _],
        ["Hinges", "Fir plc", "matt", 300, "urgent", "open", _, day(0, 15), _, _, 200, 150, _, 15, 40, 30, 1, _, 20, _, "yes", _, _, 1, _, _],
        ["Frames", "Ash & Co", "gloss", 24, _, "open", day(1), day(3), 20, 4, 12, 8, 24, _, 80, 45, 2, 20, 35, _, _, _, "D1", 2, _, _],
        ["Doors", "Ash & Co", "gloss", 12, _, "open", _, day(4), 15, 6, _, _, _, _, 70, 45, 2, _, 50, "Frames", _, _, _, 4, _, day(3)],
        ["Brackets", "Oak Ltd", "matt", 200, "low", "open", _, day(4), 5, 0.5, 100, 80, _, _, _, _, _, _, 25, _, _, _, _, _, _, _],
        ["Signs", "Oak Ltd", "oil", 10, _, "done", _, day(-3), 5, 2, 20, 20, _, _, 30, 30, 1, _, 10, _, _, _, _, 1, _, _],
    ]
    return {
        "Orders": orders,
        "Stations": [["Station", "Machines", "Can pause", "Setup (min)"], ["Saw", 1, "yes"], ["Press", 2, "yes", 15], ["Dip", 1, "yes"], ["Paint", 1, "no"], ["Oven", 1, "no"], ["Trim", 1, "yes"], ["Pack", 2, "yes"]],
        "Shifts": [["Station", "Days", "From", "To"], ["all", "Mon-Fri", time(7), time(16)], ["Press", "Mon-Fri", time(6), time(22)]],
        "Settings": [["Setting", "Value"], ["Plan begins", day(0, 7)], ["Time zone", _]],
        "Machines": [["Machine", "Station"], ["Press A", "Press"], ["Press B", "Press"]],
        "Breaks": [["Station", "Days", "From", "To"], ["all", "Mon-Fri", time(12), time(12, 30)]],
        "Holidays": [["Date", "Holiday", "From", "To"], [day(4), "Works outing", time(12)], [day(11), "Town fair"]],
        "Downtime": [["Machine", "From", "To", "Reason"], ["Press A", day(1, 6), day(1, 10), "Service"]],
        "Overtime": [["Station", "Date", "From", "To"], ["Paint", day(1), time(16), time(18)]],
        "Changeovers Paint": [["From / to (min)", "gloss", "matt", "oil"], ["gloss", 0, 10, 10], ["matt", 25, 0, 10], ["oil", 40, 25, 0]],
        "Running": [["Order", "Station", "Machine", "Remaining (min)"], ["Gates", "Saw", _, 25]],
        "Crews": [["Crew", "People", "Days", "From", "To", "Station", "During"], ["Packers", 2, "Mon-Fri", time(7), time(12), "Pack", "work"], ["Packers", 1, "Mon-Fri", time(12), time(16), "Pack", "work"], ["Setter", 1, _, _, _, "Press", "set-up"]],
        "Dies": [["Die", "Copies", "Station"], ["D1", 1, "Press"], ["D2", 1, "Press"]],
        "Station rules": [["Station", "Load capacity (racks)", "Buffer after", "Tank", "Overlap", "Same machines as"], ["Saw", _, _, _, "yes"], ["Press", _, 3], ["Dip", _, _, "yes"], ["Oven", 4], ["Trim", _, _, _, _, "Saw"]],
    }
    # fmt: on


def left_as_examples(sheets: list[Sheet]) -> list[str]:
    """Return the names of the optional sheets that still hold the examples, where the orders do not."""
    rows = examples(date(2001, 1, 1))  # dates are not compared
    same = [each.name for each in sheets if each.name in rows and _holds(each, rows[each.name])]
    return [] if "Orders" in same else [name for name in same if name not in USUAL_SHEETS]


def _holds(sheet: Sheet, rows: list[list[Any]]) -> bool:
    cells = (cell for row in sheet.rows.values() for cell in row.values() if cell.kind is not Kind.DATE)
    values = (each for row in rows for each in row if each is not None and not isinstance(each, date))
    return [cell.value if cell.kind in DURATIONS else cell.text for cell in cells] == [
        3600 * each.hour + 60 * each.minute if isinstance(each, time) else str(each) for each in values
    ]
