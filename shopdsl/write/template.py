"""The example workbook that `shopdsl template` writes for a planner to fill in."""

import io
from datetime import date, datetime, time, timedelta
from typing import Any

import openpyxl
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from shopdsl.read.tables.template_examples import RARER_COLUMNS, USUAL_SHEETS, examples

_ROWS_WITH_LISTS = 2000
_READ_ME = """How to fill in this workbook
Replace the made-up examples with your own. Only Orders is required. The sheets with grey tabs are optional: clear or delete those that you do not need, as their examples count too.
Orders: one row an order, and a column for each station, in the order in which the work passes them. Leave a station blank if the order skips it.
Orders: the header gives the unit. (min) is for the whole order, (min/pc) for each piece of the Quantity, and (pcs/h) is a rate. A column such as Saw setup adds to Saw.
Orders: machines that differ have a column each, as Press A and Press B do. Leave a machine blank if it cannot do the order.
Orders: Wait is time that needs no machine, such as drying, and Max wait the longest that an order may wait. Both are for the station to their left.
Orders: the columns with grey headers are optional. After names orders that must be complete first. Frozen orders go first. A Promised date is kept before all else. Material for Pack holds back that step alone.
Orders: other columns, such as Customer, are carried to the plan.
Stations: how many machines each has, and whether its work can pause overnight.
Shifts: the opening hours of every week. A station's own replace those for all.
Machines: which columns of Orders are machines of one station.
Breaks, Holidays and Downtime close the shop or a part of it; for half a holiday, fill in From or To. Overtime opens it.
Changeovers: the time to go from the family at the side to the one at the top. The sheet's name says for which station; copy it for another.
Running: what is on a machine when the plan begins. The operations before it are taken to be done.
Crews: people who are shared, with their number in each shift. Each machine of the Station needs one, during its work or only its set-up.
Dies: tools of which there are only so many. An order names its own in the column Die.
Station rules: an oven takes a load of orders, up to its capacity in Racks. Buffer after is how many orders can wait behind a station. A tank stays taken until the next step has ended.
Station rules: with Overlap, an order moves on in its Transfer lots. Same machines as is for a second pass through a station.
Then run: shopdsl inspect FILE to see how it is read, and shopdsl solve FILE --out plan.pdf for the plan."""
_STATIONS = "=Stations!$A$2:$A$100"
_YES_OR_NO = '"yes,no"'
_DAYS = '"Mon-Fri,Mon-Thu,Mon-Sat,Mon-Sun,Mon,Tue,Wed,Thu,Fri,Sat,Sun"'
_LISTS = {
    "Priority": '"low,normal,high,urgent"',
    "Status": '"open,done,on hold,cancelled"',
    **dict.fromkeys(("Frozen", "Promised", "Can pause", "Tank", "Overlap"), _YES_OR_NO),
    "During": '"work,set-up,both"',
    "Family": "='Changeovers Paint'!$A$2:$A$100",
    "Station": _STATIONS,
    "Order": "=Orders!$A$2:$A$2000",
    "Days": _DAYS,
}


def template_workbook(today: date) -> bytes:
    """Return the template as an xlsx file, whose plan begins on the Monday after `today`."""
    book = openpyxl.Workbook()
    buffer = io.BytesIO()
    notes = book.active
    notes.title = "Read me"
    notes.column_dimensions["A"].width = 130
    for line in _READ_ME.splitlines():
        notes.append([line])
        notes.cell(notes.max_row, 1).alignment = Alignment(wrap_text=True, vertical="top")
    notes["A1"].font = Font(bold=True, size=13)
    for title, rows in examples(today + timedelta(7 - today.weekday())).items():
        _add_sheet(book, title, rows)
    book.move_sheet(notes, USUAL_SHEETS.index(notes.title))
    for sheet in book:
        sheet.sheet_properties.tabColor = "2F6FB0" if sheet.title in USUAL_SHEETS else "B5B5B5"
    book.save(buffer)
    return buffer.getvalue()


def _add_sheet(book: Any, title: str, rows: list[list[Any]]) -> None:
    sheet = book.create_sheet(title)
    for row in rows:
        sheet.append(row)
    for number, column in enumerate(sheet.iter_cols(), 1):
        head = column[0]
        letter = get_column_letter(number)
        head.font = Font(bold=True)
        head.fill = PatternFill(
            "solid", fgColor="E6E6E6" if title == "Orders" and head.value in RARER_COLUMNS else "DDE6F0"
        )
        for cell in (cell for cell in column if cell.is_date):
            cell.number_format = {time: "hh:mm", date: "yyyy-mm-dd", datetime: "yyyy-mm-dd hh:mm"}[
                type(cell.value)
            ]
        sheet.column_dimensions[letter].width = max(len(str(cell.value or "")) for cell in column) + 3
        if head.value in _LISTS and f"{head.value}s" != title:
            choices = DataValidation(type="list", formula1=_LISTS[head.value], allow_blank=True)
            choices.add(f"{letter}2:{letter}{_ROWS_WITH_LISTS}")
            sheet.add_data_validation(choices)
    sheet.freeze_panes = "B2"
