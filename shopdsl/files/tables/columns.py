"""What each column of a table holds. Where that is in doubt, the user is asked and nothing is guessed."""

import statistics
from functools import cached_property

from attrs import define, field

from shopdsl.errors import InputError, unknown
from shopdsl.files.reading import Reading
from shopdsl.files.tables import words
from shopdsl.files.tables.sheet import DURATIONS, Cell
from shopdsl.files.tables.table import Table, counts_up

OF_A_JOB = ("weight", "release", "due", "family")
_LIKELY_COUNTED, _SURELY_COUNTED = 4, 8  # so many numbers in a row are no coincidence
_SURELY_SORTED = 7
_OUT_OF_SCALE = 10


def chosen_roles(table: Table, reading: Reading) -> dict[int, str]:
    """What the user has said, by a column's header or else its letter."""
    names = {table.sheet.column_key(column).casefold(): column for column in table.columns()}
    names |= {text.casefold(): column for column, text in table.header.items()}
    for name in reading.columns:
        if str(name).strip().casefold() not in names:
            raise unknown(
                "column", name, [*table.header.values(), *map(table.sheet.column_key, table.columns())]
            )
    return {names[str(name).strip().casefold()]: role for name, role in reading.columns.items()}


@define(slots=False)
class Columns:
    """The roles of a table with one row a job. `ignored` says why a column has none."""

    table: Table
    chosen: dict[int, str]
    roles: dict[int, str] = field(factory=dict)
    ignored: dict[int, str] = field(factory=dict)
    remarks: list[str] = field(factory=list)

    def assign(self) -> "Columns":
        for column in self.table.columns():
            role = self.chosen.get(column) or self._by_header(column) or self._by_content(column)
            self.roles[column] = role
        self._choose_job_column()
        self._drop_sums()
        for column in self.having("time"):
            if column not in self.chosen:
                self._check_is_station(column)
        if not self.having("time"):
            raise InputError("no column holds processing times; name one with --column NAME=time")
        for role in ("job", *OF_A_JOB):
            if len(found := self.having(role)) > 1:
                raise self._doubt(found[1], f"is a second column for the {role}", "ignore")
        return self

    def having(self, role: str) -> list[int]:
        return [column for column, each in self.roles.items() if each == role]

    @cached_property
    def _filled(self) -> dict[int, list[Cell]]:
        return {
            column: [cell for cell in self.table.cells(column) if cell] for column in self.table.columns()
        }

    def _numerals(self, column: int) -> int:
        return sum(cell.numeric for cell in self._filled[column])

    def _ignore(self, column: int, why: str) -> str:
        self.ignored[column] = why
        return "ignore"

    def _by_header(self, column: int) -> str | None:
        header = self.table.header
        text = header.get(column, "")
        role = words.role_of(text)
        if (
            role is None
            and sum(len(each) == 1 and each.casefold() in "abcxyz" for each in header.values()) == 0
        ):
            role = words.role_of_letter(text)
        if text.casefold() in words.COLOURS and not self._numerals(column):
            role = "family"
        if (
            column == min(self._filled)
            and words.is_corner(text)
            and (role != "station" or self.table.sheet.turned)
        ):
            return "job"
        if role in ("total", "note"):
            return self._ignore(column, f"{role}s")
        if role in OF_A_JOB and not self._filled[column]:
            return self._ignore(column, "empty")
        if role in ("setups", "station", "step") and self._numerals(column):
            raise self._doubt(column, "does not look like a station's times", "ignore")
        return role if role in ("job", *OF_A_JOB) else None

    def _by_content(self, column: int) -> str:
        table, filled = self.table, self._filled[column]
        text, numerals = table.header.get(column, ""), self._numerals(column)
        siblings = [
            other
            for other in table.header
            if other != column and words.stem(table.header[other]) == words.stem(text)
        ]
        if words.is_station(text) or (words.stem(text) and any(map(self._numerals, siblings))):
            return "time"
        if self._is_beside(column):
            return self._ignore(column, "beside the table")
        if numerals and not (
            column == min(self._filled) and 2 * numerals < len(filled)
        ):  # some names are numbers
            return "time"
        with_units = filled and all(
            cell.text[0].isdigit() and words.unit_of(cell.text + ")") for cell in filled
        )
        inside = self.having("time") and column < table.core[-1] and 2 * len(filled) > len(table.rows) < 3
        return "time" if with_units or inside else "text"

    def _is_beside(self, column: int) -> bool:
        """Whether it is past an empty column, among notes and not among further stations."""
        start = column
        while start - 1 in self._filled:
            start -= 1
        if start <= self.table.core[0]:
            return False
        labelled = any(
            not self._numerals(each) and self.roles[each] in ("text", "ignore")
            for each in range(start, column)
        )
        return labelled or 2 * len(self._filled[column]) <= len(self.table.rows)

    def _choose_job_column(self) -> None:
        count = len(self.table.rows)

        def distinct(column: int) -> bool:
            return len({cell.text for cell in self._filled[column]}) == count

        named, texts, times = self.having("job"), self.having("text"), self.having("time")
        mostly_filled = [column for column in texts if 2 * len(self._filled[column]) > count]
        in_front = [column for column in mostly_filled if not times or column < times[0]]
        numbered = [times[0]] if len(times) > 1 and self._numbers_jobs(times[0]) else []
        asked = [column for column in named if column in self.chosen]
        candidates = (
            asked
            or sorted(named, key=lambda each: counts_up(self.table.cells(each)))
            or [*in_front, *numbered]
        )
        candidates = candidates or list(filter(distinct, mostly_filled))
        job = next(filter(distinct, candidates), candidates[0] if candidates else None)
        for column in {*named, *texts, *numbered}.difference(asked):
            why = (
                "text"
                if column in texts and self._filled[column]
                else "names"
                if self._filled[column]
                else "empty"
            )
            self.roles[column] = "job" if column == job else self._ignore(column, why)
        if job in numbered:
            self.remarks.append(
                f"if {self.table.sheet.column_name(job)} holds times, say {self._flag(job, 'time')}"
            )

    def _numbers_jobs(self, column: int) -> bool:
        """Whether the first column of numbers is surely not a station."""
        header, values = self.table.header, self._wholes(column)
        if column in self.chosen or column > min(self.roles) or not values:
            return False
        if not header and any(cell.kind in DURATIONS for cell in self._filled[self.table.core[-1]]):
            return True
        if header and column not in header:
            return True
        named = [words.is_station(header.get(each, "")) for each in self.having("time")]
        in_a_row = max(values) - min(values) < len(values) and not named[0]
        if all(named[1:]):
            return in_a_row and len(values) > 1
        unlike_times = not header and not 1 < min(values) < 100
        return in_a_row and len(values) >= (_LIKELY_COUNTED if unlike_times else _SURELY_COUNTED)

    def _wholes(self, column: int) -> list[int]:
        """The column's numbers if they are whole and all differ, as those that name jobs do."""
        values = [cell.whole for cell in self._filled[column] if cell.whole is not None]
        return values if len(set(values)) == len(self.table.rows) else []

    def _values(self, column: int) -> list[float]:
        return [float(self.table.numbers.loose(cell) or 0) for cell in self.table.cells(column)]

    def _drop_sums(self) -> None:
        *others, last = self.having("time") or [-1]
        if (
            len(others) < 2
            or len(self.table.rows) < 2
            or last in self.chosen
            or words.is_station(self.table.header.get(last, ""))
        ):
            return
        loose, rows = self.table.numbers.loose, (self.table.sheet.rows[row] for row in self.table.rows)
        if any(self._values(last)) and all(
            sum(loose(row.get(each)) or 0 for each in others) == loose(row.get(last)) for row in rows
        ):
            self.roles[last] = self._ignore(
                last, f"the sum of the others; if it is a station, say {self._flag(last, 'time')}"
            )

    def _check_is_station(self, column: int) -> None:
        header, times = self.table.header, self.having("time")
        text, others = header.get(column, ""), [each for each in times if each != column]
        if header and not text:
            raise self._doubt(column, "holds numbers but has no header", "ignore")
        if words.is_doubtful(text) and not words.is_station(text):
            raise self._doubt(column, "does not look like a station's times", "ignore")
        if words.is_station(text) or not others or self._numerals(column) < len(self.table.rows):
            return
        values, first = self._wholes(column), column == min(self.roles) and not self.having("job")
        if len(others) > 1 and all(words.is_station(header.get(each, "")) for each in others):
            raise self._doubt(
                column, "is not named as the stations are", "job" if first and values else "due"
            )
        counted = bool(values) and min(values) <= 1 and max(values) - min(values) < len(values)
        if counted and len(values) >= (3 if first else 6):
            raise self._doubt(column, "could be job numbers", "job" if first else "ignore")
        if counted and first and len(values) == 2:
            self.remarks.append(
                f"{self.table.column_name(column)} is taken for times (otherwise {self._flag(column, 'job')})"
            )
        if first and len(values) >= _SURELY_SORTED and values == sorted(values):
            raise self._doubt(column, "rises from row to row, and could be job numbers", "job")
        if column in (times[0], times[1], times[-1]) and len(self.table.rows) > 1:
            self._check_scale(column, others, first and bool(values))

    def _check_scale(self, column: int, others: list[int], may_name: bool) -> None:
        """Due dates and order numbers are far greater than times. So are an oven's, if less often."""
        usual = max(statistics.median(self._values(each)[:200]) for each in others[:50])
        values = self._values(column)
        if statistics.median(values) <= _OUT_OF_SCALE * usual or not usual or len(set(values)) < 3:
            return
        if not self.table.header or (may_name and min(values) >= 1000):
            raise self._doubt(
                column, "holds far greater numbers than the others", "job" if may_name else "due"
            )
        self.remarks.append(
            f"{self.table.column_name(column)} is a station, though its times are far longer than the "
            f"others (otherwise {self._flag(column, 'due')})"
        )

    def _flag(self, column: int, role: str) -> str:
        return flag_for(self.table, column, role)

    def _doubt(self, column: int, why: str, likely: str) -> InputError:
        return InputError(
            f"{self.table.column_name(column)} {why}; say what it is, "
            f"as with {self._flag(column, likely)} or {self._flag(column, 'time')}"
        )


def flag_for(table: Table, column: int, role: str) -> str:
    """By letter, unless that is another column's header."""
    key = table.sheet.column_key(column)
    taken = any(text.casefold() == key.casefold() for other, text in table.header.items() if other != column)
    return (
        f'--column "{table.header[column]}={role}"'
        if taken and column in table.header
        else f"--column {key}={role}"
    )
