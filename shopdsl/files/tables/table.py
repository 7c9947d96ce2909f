"""Where the table is in a sheet: its header and its rows, without titles, totals and notes."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from attrs import frozen

from shopdsl.errors import InputError
from shopdsl.files.reading import Reading
from shopdsl.files.tables import words
from shopdsl.files.tables.numbers import Numbers, decimal_mark
from shopdsl.files.tables.sheet import Cell, Row, Sheet

_HEADER_WITHIN = 60
_MOST_NUMBERED_TITLES = 3
_SURELY_A_HEADER = 6


@frozen
class Table:
    """`core` lists the columns that mostly hold numbers."""

    sheet: Sheet
    numbers: Numbers
    core: list[int]
    top: int
    header: dict[int, str]
    rows: list[int]
    machines: int | None
    remarks: list[str]

    def cells(self, column: int) -> list[Cell | None]:
        return [self.sheet.rows[row].get(column) for row in self.rows]

    def columns(self) -> list[int]:
        return sorted({*self.header, *(column for row in self.rows for column in self.sheet.rows[row])})

    def column_name(self, column: int) -> str:
        return self.sheet.column_name(column) + self._title(column)

    def place(self, row: int, column: int) -> str:
        return self.sheet.place(row, column) + self._title(column)

    def _title(self, column: int) -> str:
        return f" ({self.header[column][:40]})" if column in self.header else ""


def find_table(sheet: Sheet, reading: Reading, headed: bool | None) -> Table:
    counts = Counter(
        column for cells in sheet.rows.values() for column, cell in cells.items() if cell.numeric
    )
    if not counts:
        raise InputError("found no shop: there is no table of times")
    core = sorted(column for column, count in counts.items() if 2 * count > max(counts.values()))
    finder = _Finder(sheet, core, Numbers(decimal_mark(sheet, reading.decimal), sheet.separator))
    head = None if headed is False else finder.header_row(bool(headed))
    top = finder.first_row() if head is None else head
    rows = [row for row in sheet.rows if row >= top and row != head]
    header = {} if head is None else finder.header(head, rows)
    remarks = []
    if head is not None and all(sheet.rows[head].get(column, Cell("")).numeric for column in core):
        remarks.append(f"{sheet.row_name(head)} is taken for the header (otherwise --no-header)")
    if (
        headed is None
        and not header
        and len(sheet.rows[top]) > 1 < len(rows)
        and counts_up(sheet.rows[top].values())
    ):
        remarks.append(f"{sheet.row_name(top)} is taken for times (otherwise --header)")
    if header and rows and _gives_units(sheet.rows[rows[0]]):
        header |= {
            column: f"{header.get(column, '')} ({cell.text})"
            for column, cell in sheet.rows[rows.pop(0)].items()
        }
    machines = next((row for row in rows if words.is_capacity(label_of(sheet.rows[row]))), None)
    rows = [
        row
        for row in rows
        if row != machines and sheet.rows[row] != sheet.rows.get(-1 if head is None else head)
    ]
    kept = rows if reading.cells else finder.without_totals(finder.without_notes(rows))
    if not kept:
        raise InputError("found no shop: there are no times under the header")
    if dropped := sorted({*rows, *(row for row in sheet.rows if row < top)} - set(kept)):
        remarks.append(f"left out as titles, totals or notes: {_spans(sheet, dropped)} (otherwise --cells)")
    return Table(sheet, finder.numbers, core, top, header, kept, machines, remarks)


def label_of(cells: Row) -> str:
    """The text that opens a row, if any."""
    first = cells[min(cells)]
    return "" if first.numeric else first.text


def _gives_units(cells: Row) -> bool:
    return all(
        words.is_unit(cell.text) or re.fullmatch(r"\(\D*\)|\[\D*\]", cell.text) for cell in cells.values()
    )


def counts_up(cells: Iterable[Cell | None]) -> bool:
    """Whether these are 0, 1, 2, ... or 1, 2, 3, ..."""
    values = [cell.whole if cell else None for cell in cells]
    return values in (list(range(len(values))), list(range(1, len(values) + 1)))


def _spans(sheet: Sheet, rows: list[int]) -> str:
    runs = [
        [row for _, row in run]
        for _, run in itertools.groupby(enumerate(rows), lambda each: each[1] - each[0])
    ]
    names = [
        sheet.row_name(run[0]) + (f" to {sheet.row_name(run[-1]).split()[1]}" if run[1:] else "")
        for run in runs
    ]
    return ", ".join(names[:6]) + (", ..." if names[6:] else "")


@frozen
class _Finder:
    sheet: Sheet
    core: list[int]
    numbers: Numbers

    def _numerals(self, row: int) -> int:
        cells = self.sheet.rows[row]
        return sum(column in cells and cells[column].numeric for column in self.core)

    def _texts(self, row: int) -> int:
        cells = self.sheet.rows[row]
        return sum(column in cells and not cells[column].numeric for column in self.core)

    def _is_full(self, row: int) -> bool:
        return 2 * self._numerals(row) > len(self.core)

    def first_row(self) -> int:
        """Of a table without a header. A row with gaps counts, so that they are reported."""
        return next(row for row in self.sheet.rows if self._numerals(row))

    def header_row(self, certain: bool) -> int | None:
        rows = list(itertools.islice(self.sheet.rows, _HEADER_WITHIN))
        full = [row for row in rows if self._is_full(row)]
        candidates: list[tuple[tuple[bool, bool, int], int]] = []
        for row in rows:
            cells, above = self.sheet.rows[row], sum(each < row for each in full)
            known = any(
                words.role_of(cell.text) in ("job", "station")
                or words.is_station(cell.text)
                or words.is_job(cell.text)
                for column, cell in cells.items()
                if column in self.core or self._numerals(row) == 0
            )
            worded = 2 * (self._texts(row) + (min(cells) < self.core[0] and known)) > len(
                self.core
            ) and not self._is_full(row)
            numbered = self._is_numbered_header(row)
            if (worded or numbered) and not _gives_units(cells):
                named = (
                    numbered
                    or (known and not words.is_job(label_of(cells)))
                    or (known and not above and not candidates)
                )
                if not above or (named and above <= _MOST_NUMBERED_TITLES and 2 * above < len(full)):
                    candidates.append(((self._fits(row), named, row), row))
        if candidates:
            best = self.sheet.rows[max(candidates)[1]]
            return next(row for _, row in candidates if self.sheet.rows[row] == best)
        first = self.first_row()
        if certain:
            return next(
                (row for row in reversed(rows) if row < first and len(self.sheet.rows[row]) > 1), first
            )
        cells = self.sheet.rows[first]
        # Data frames number their columns from 0. A short run from 1 is as likely to be times.
        enough = len(cells) >= (3 if cells[min(cells)].whole == 0 else _SURELY_A_HEADER)
        return first if enough and len(self.sheet.rows) > 1 and counts_up(cells.values()) else None

    def _fits(self, row: int) -> bool:
        """Whether there is a cell for each of the next row's, but perhaps the first."""
        below = next(
            (cells for other, cells in self.sheet.rows.items() if other > row and self._is_full(other)), {}
        )
        wanted = [column for column in below if column <= self.core[-1]]
        return sum(column not in self.sheet.rows[row] for column in wanted) <= (len(wanted) > 1)

    def _is_numbered_header(self, row: int) -> bool:
        """As in Job, 1, 2, 3; or such numbers with an empty corner above the rows' names."""
        cells = self.sheet.rows[row]
        numbers = [cell for cell in cells.values() if cell.numeric]
        if not self._is_full(row) or len({cell.whole for cell in numbers} - {None}) < len(numbers):
            return False
        if label := label_of(cells):
            return (
                words.is_corner(label)
                and len(numbers) > 1
                and (counts_up(numbers) or not words.is_capacity(label))
            )
        later = list(itertools.islice((each for other, each in self.sheet.rows.items() if other > row), 2))
        return (
            bool(later)
            and all(min(each) < min(cells) for each in later)
            and (counts_up(numbers) or bool(label_of(later[0])))
        )

    def header(self, head: int, rows: list[int]) -> dict[int, str]:
        """Text that is lined up by spaces, and R's files, have no cell above the rows' names."""
        header = {column: cell.text for column, cell in self.sheet.rows[head].items()}
        body = [self.sheet.rows[row] for row in rows[:_HEADER_WITHIN] if self._is_full(row)]
        short = (
            self.sheet.separator
            and not self.sheet.turned
            and body
            and all(max(each) == max(header) + 1 for each in body)
        )
        if short and 0 in header and words.role_of(header[0]) is None:
            spaced = not self.sheet.separator.strip(" ") and all(map(label_of, body))
            if spaced or (words.is_station(header[0]) and all(map(label_of, body))):
                return {column + 1: text for column, text in header.items()}
        return header

    def without_notes(self, rows: list[int]) -> list[int]:
        """Only rows at the end can be notes. One in the middle is kept, so that it is reported."""
        rows = [row for row in rows if min(self.sheet.rows[row]) <= self.core[-1]]
        blocks = [
            [row for _, row in run]
            for _, run in itertools.groupby(enumerate(rows), lambda each: each[1] - each[0])
        ]
        kept: list[int] = []
        for block in blocks:
            if kept and self._texts(block[0]) == len(self.core) and any(map(self._is_full, block[1:])):
                break  # the header of another table
            kept += block
        while len(kept) > 1 and self._is_note(kept, len(kept) - 1):
            kept.pop()
        return kept

    def _is_note(self, rows: list[int], index: int) -> bool:
        """Whether a last row is one: it has no times, or only a few and stands apart from the table."""
        row, start = rows[index], index
        cells, before = self.sheet.rows[row], self.sheet.rows[rows[index - 1]]
        if self._is_full(row) or self._is_sibling(cells, before):
            return False
        while start > 0 and rows[start - 1] == rows[start] - 1 and not self._is_full(rows[start - 1]):
            start -= 1
        apart = start > 0 and (rows[start - 1] < rows[start] - 1 or self._is_called_total(rows[start - 1]))
        if self._numerals(row):
            return self._is_called_total(row) or (apart and bool(label_of(cells)))
        return (
            apart
            or cells.keys() != before.keys()
            or len(cells) == 1
            or (not self.sheet.separator.strip(" ") and bool(self.sheet.separator))
        )

    def _is_called_total(self, row: int) -> bool:
        cells = self.sheet.rows[row]
        return any(
            words.role_of(cell.text) == "total" for column, cell in cells.items() if column <= self.core[0]
        )

    def without_totals(self, rows: list[int]) -> list[int]:
        kept = [row for row in rows if not self._is_called_total(row)]
        extremes: list[int] = []
        while len(kept) > 2 and self._extreme(kept[-1]):
            extremes.insert(0, kept.pop())
        if (
            len(kept) > 2
            and self._may_be_total(kept[-1], kept[:-1])
            and self._holds(_sum, kept[-1], kept[:-1])
        ):
            kept.pop()
        # Max may also be a customer.
        return kept + [row for row in extremes if not self._holds(self._extreme(row), row, kept)]

    def _extreme(self, row: int) -> Any:
        return words.EXTREMES.get(label_of(self.sheet.rows[row]).casefold().strip(".: "))

    def _may_be_total(self, last: int, rows: list[int]) -> bool:
        """Among a few small numbers, one may be the sum of the others by chance."""
        cells, before = self.sheet.rows[last], self.sheet.rows[rows[-1]]
        if self._is_sibling(cells, before):
            return False
        return min(cells) > min(before) or (len(rows) >= 3 and self._numerals(last) >= 2)

    @staticmethod
    def _is_sibling(cells: Row, before: Row) -> bool:
        """As J7 is of J6."""
        stem = words.stem(label_of(cells))
        return stem is not None and stem == words.stem(label_of(before))

    def _holds(self, summary: Callable[[list[Any]], Any], row: int, rows: list[int]) -> bool:
        cells, loose = self.sheet.rows[row], self.numbers.loose
        columns = [column for column in self.core if column in cells and cells[column].numeric]
        return bool(columns) and all(
            summary([loose(self.sheet.rows[each].get(column)) or 0 for each in rows]) == loose(cells[column])
            for column in columns
        )


def _sum(values: list[Any]) -> Any:
    """Of two numbers at least."""
    return sum(values) if sum(map(bool, values)) > 1 else math.nan
