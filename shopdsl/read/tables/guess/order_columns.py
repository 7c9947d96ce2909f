"""What each column holds, in a table with one row a job.

A column of numbers is a station if the table holds nothing but names and times. Beside quantities, prices or
dates it needs evidence: a unit, a header above it, a list of stations, or the name of a process.
"""

from collections import Counter
from collections.abc import Container, Iterator

from attrs import define, field

from shopdsl.errors import listed
from shopdsl.read.findings import Findings
from shopdsl.read.questions import Doubt, choice
from shopdsl.read.tables.cells.sheet import Kind
from shopdsl.read.tables.cells.table import Table
from shopdsl.read.tables.guess import station_doubts as doubts
from shopdsl.read.tables.guess.headers import UNKNOWN_DATES, holds, role_by_header, with_clocks
from shopdsl.read.tables.guess.job_names import TEXT, choose_names, is_mostly_filled
from shopdsl.read.tables.guess.second_columns import ask_about_second_columns
from shopdsl.read.tables.reading.read_table import column_doubt
from shopdsl.read.tables.vocabulary import lexicon, words
from shopdsl.read.tables.vocabulary.measures import has_foreign_unit, measure_of, same_station, station_in
from shopdsl.read.tables.vocabulary.roles import IGNORE, OF_PROGRESS

TIMES = ("time", "setup", "alternative")


@define
class Columns:
    """`chosen` are the roles that the user gave, and `listed` the stations and machines that a list names."""

    table: Table
    chosen: dict[int, str]
    listed: Container[str]
    findings: Findings
    unit_given: bool = False
    roles: dict[int, str] = field(factory=dict)
    progress: dict[int, int] = field(factory=dict)  # for a status of one station, the column of its times

    def assign(self, timed: bool = True) -> "Columns":
        """Without `timed`, the table is known to hold no times."""
        table = self.table
        for column in table.columns:
            self.roles[column] = (
                self.chosen.get(column) or self._by_header(column) or self._by_content(column)
            )
        with_clocks(table, self.roles)
        choose_names(table, self.roles, self.chosen, self.findings)
        self._settle_dates()
        self.roles |= dict.fromkeys(
            (each for each in self.having("quantity-done", "remaining") if each not in self.chosen), "carry"
        )
        if not timed:
            self.roles |= dict.fromkeys(self.having(*TIMES, "wait", "max-wait"), "carry")
        elif stations := [each for each in self.having("time") if table.filled(each) or not table.header]:
            self._check_stations(stations)
        first = table.columns[0]
        if not self.having("job", "time") and words.has(table.title(first), lexicon.ORDER, lexicon.PRODUCT):
            self.roles[first] = self.chosen.get(first, "job")  # as Job type is, in a list without times
        self.progress = dict(self._statuses_of_stations())
        of_stations = {column: self.roles.pop(column) for column in self.progress}
        ask_about_second_columns(table, self.roles, self.chosen, self.findings)
        self.roles = dict(sorted((self.roles | of_stations).items()))
        return self

    def _statuses_of_stations(self) -> Iterator[tuple[int, int]]:
        """A status is a station's if its header names that, or if several stations have one beside them."""
        table, times = self.table, self.having("time")
        beside = [each + 1 for each in times if words.role_of(table.title(each + 1)) == "status"]
        for column in self.having(*OF_PROGRESS, "carry"):
            said = set(words.tokens(f"{table.groups.get(column, '')} {table.title(column)}"))
            marks = said & lexicon.STATUSES["done"] and holds(table, column, "yes or no")
            if self.roles[column] == "carry" and (
                column in self.chosen or table.numerals(column) or not (marks or said & lexicon.STATUS)
            ):
                continue
            names = {
                each: set(
                    words.tokens(station_in(table.title(each)) or station_in(table.groups.get(each, "")))
                )
                for each in times
            }
            named = [each for each, name in names.items() if name and name < said]
            if found := named or [column - 1] * (column in beside and len(beside) > 1):
                if self.roles[column] == "carry":
                    self.roles[column] = "done" if marks else "status"
                yield column, found[-1]

    def having(self, *roles: str) -> list[int]:
        return [column for column, each in self.roles.items() if each in roles]

    def is_evident(self, column: int) -> bool:
        """Whether something says that it holds a station's times."""
        table, text = self.table, self.table.title(column)
        group = table.groups.get(column, "")
        return (
            column in self.chosen
            or self._has_unit(column)
            or same_station(text) in self.listed
            or words.has(f"{group} {text}", lexicon.TIME, lexicon.SETUP)
            or any(
                words.is_station(each) or words.is_process(each) or words.role_of(each) == "station"
                for each in (text, group)
            )
        )

    def _has_unit(self, column: int) -> bool:
        return self.table.measure(column).timed or self._has_unit_in_cells(column)

    def _has_unit_in_cells(self, column: int) -> bool:
        cells = self.table.filled(column)[:20]
        return any(cell.numeric and cell.kind not in (Kind.NUMBER, Kind.FAULT) for cell in cells)

    def _check_stations(self, stations: list[int]) -> None:
        table = self.table
        if stations[-1] not in self.chosen and doubts.sums_the_others(table, stations):
            self.roles[last := stations.pop()] = "unused"
            self.findings.note(
                f"{table.column_name(last)} is the sum of the others {doubts.otherwise(table, last, 'time')}"
            )
        self._set_aside_strangers(stations)
        for column in list(self._unlike_the_others(stations)):
            self.findings.ask(
                column_doubt(table, column, "names no station, as the other times do", IGNORE, "time")
            )
            self.roles[column] = "carry"
            stations.remove(column)
        unproven, nameless = [], not self.having("job")
        guessed = {
            role for column, role in self.roles.items() if role != "carry" or column not in self.chosen
        }
        bare = not self.listed and guessed <= {"job", "unused", "wait", "max-wait", *TIMES}
        for column in (each for each in stations if each not in self.chosen):
            with self.findings.asking():
                if same_station(table.title(column)) not in self.listed:
                    self.findings.note(
                        *filter(None, [doubts.check_station(table, column, stations, nameless, bare)])
                    )
                unproven += [] if self.is_evident(column) else [column]
        if unproven and self._needs_evidence(stations, unproven):
            place = listed([table.column_name(each) for each in unproven])
            text = (
                f"{place}: the table has other order data, and nothing says that these numbers are times; "
                "put a unit in the header, as in (min)"
            )
            choices = (
                choice(label, columns={table.address(each): role for each in unproven})
                for role, label in (("time", "times"), (IGNORE, "not for planning"))
            )
            self.findings.ask(Doubt(place, text, *choices))

    def _set_aside_strangers(self, stations: list[int]) -> None:
        """Take out the columns on either side of the stations that are listed or have units."""
        table = self.table
        listed = [each for each in stations if same_station(table.title(each)) in self.listed]
        marked = listed if len(listed) > 1 else [each for each in stations if table.measure(each).timed]
        for column in [each for each in stations if len(marked) > 1 and not marked[0] <= each <= marked[-1]]:
            title = table.title(column)
            if (
                column in self.chosen
                or table.measure(column).timed
                or words.is_process(title)
                or words.is_station(title)
            ):
                continue
            if (
                self._has_unit(column)
                and not self._has_unit_in_cells(marked[0])
                and all(cell.kind is Kind.MINUTES for cell in table.filled(column))
            ):
                why = "could hold times of day, as the stations' times are written in another way"
                self.findings.ask(column_doubt(table, column, why, "due", "release", "time", IGNORE))
            elif self._has_unit(column) or not (marked is listed and self.having("carry", "due", "quantity")):
                continue
            stations.remove(column)
            self.roles[column] = "carry"

    def _unlike_the_others(self, stations: list[int]) -> Iterator[int]:
        """The times without a name, and the few that a list of stations or a header above leaves out."""
        table = self.table
        names = {
            each: station_in(table.title(each)) or station_in(table.groups.get(each, "")) for each in stations
        }
        unlisted = [each for each in stations if same_station(names[each] or "?") not in self.listed]
        group = (
            Counter(table.groups.get(each, "") for each in stations).most_common(1)[0][0] if stations else ""
        )
        apart = [each for each in stations if measure_of(group).timed and each not in table.groups]
        nearly_all = len(stations) - len(unlisted) > 2 and len(unlisted) < 3
        for column in (each for each in unlisted if each not in self.chosen and table.title(each)):
            is_known = (
                words.is_process(names[column]) or words.is_station(names[column]) or column in table.groups
            )
            if ((nearly_all or column in apart) and not is_known) or (
                not names[column] and sum(map(bool, names.values())) > 1
            ):
                yield column

    def _needs_evidence(self, stations: list[int], unproven: list[int]) -> bool:
        table, data = (
            self.table,
            [each for each in self.having("carry", "quantity") if each not in self.chosen],
        )
        if any(
            2 * table.numerals(each) > len(table.filled(each))
            and words.role_of(table.title(each)) not in ("job", "note")
            for each in data
        ):
            return True
        if any(table.is_dated(each) for each in self.having("due", "release")):
            return not (self.unit_given and unproven == stations)
        others = [*data, *self.having("status", "done", "cancelled")]
        return bool(others) and any(
            self._has_unit(each) or same_station(table.title(each)) in self.listed for each in stations
        )

    def _settle_dates(self) -> None:
        for column in self.having(UNKNOWN_DATES):
            self.roles[column] = "carry"
            if not self.having("due") or any(map(self.table.is_dated, self.having("due"))):
                self.findings.ask(dates_doubt(self.table, column))

    def _by_header(self, column: int) -> str | None:
        table, text = self.table, self.table.title(column)
        role, numerals = words.role_of(text), table.numerals(column)
        if column == table.columns[0] and words.is_corner(text) and (role != "station" or table.sheet.turned):
            return "job"
        if (
            numerals
            and same_station(text) in self.listed
            and not words.role_of_wait(text)
            and not (station_in(text) and words.has(text, lexicon.SETUP))
        ):
            return "time"
        if self._counts_for_a_rate(column):
            return "carry"
        found = role_by_header(table, column)
        if found == "remaining" and numerals and words.key(station_in(text)) == "rest":
            return self._of_rest(column)
        if found and not (found == "carry" and numerals and self._could_be_a_station(column)):
            return found
        if words.has(text, lexicon.SETUP) and (numerals or (not table.filled(column) and station_in(text))):
            return "setup"
        if role in ("station", "step") and numerals:
            self.findings.ask(doubts.doubt(table, column, "does not look like a station's times", IGNORE))
            return "unused"
        return role if role == "job" else None

    def _of_rest(self, column: int) -> str:
        """Dough rests. But beside statuses, the word may mean what is left of an order."""
        if not any(words.role_of(each) == "status" for each in self.table.header.values()):
            return "time"
        self.findings.ask(doubts.doubt(self.table, column, "could be a station, or what is left", IGNORE))
        return "unused"

    def _could_be_a_station(self, column: int) -> bool:
        """Then it is not dropped in silence, unless the stations stand out by their units."""
        table, text = self.table, self.table.title(column)
        plain = (
            words.is_only_order_data(text)
            or has_foreign_unit(text)
            or table.measure(column).timed
            or table.is_dated(column)
        )
        stand_out = any(map(self._has_unit, table.header)) or bool(self.listed)
        return not plain and (not stand_out or self._has_unit(column) or words.may_name_a_station(text))

    def _counts_for_a_rate(self, column: int) -> bool:
        """As Sheets does for Press (sheets/h)."""
        table = self.table
        nouns = {table.measure(each).noun.removesuffix("s") for each in table.header} - {""}
        own = {each.removesuffix("s") for each in words.tokens(table.title(column))}
        return (
            bool(nouns & own)
            and not table.measure(column).timed
            and words.role_of(table.title(column)) not in ("job", "quantity")
        )

    def _by_content(self, column: int) -> str:
        """Bad times count as times, so that they are reported."""
        table, filled, numerals = self.table, self.table.filled(column), self.table.numerals(column)
        stem = words.stem(table.title(column))
        siblings = (
            other for other, text in table.header.items() if other != column and words.stem(text) == stem
        )
        if not filled and table.header:
            return "time" if self._is_an_idle_station(column) else "unused"
        if (words.is_station(table.title(column)) and (numerals or not self.listed)) or (
            stem and any(map(table.numerals, siblings))
        ):
            return "time"
        if self._is_beside(column):
            return "unused"
        names_with_some_numbers = column == table.columns[0] and 2 * numerals < len(filled)
        between_times = (
            self.having("time") and column < table.core[-1] and is_mostly_filled(self.table, column)
        )
        if (
            (numerals and not names_with_some_numbers)
            or measure_of(table.title(column)).timed
            or (between_times and len(table.rows) < 3)
        ):
            return "time"
        return TEXT

    def _is_an_idle_station(self, column: int) -> bool:
        """Whether an empty column is a station that no order needs today."""
        table, text = self.table, self.table.title(column)
        if (
            not text
            or words.role_of(text)
            or words.is_doubtful(text)
            or words.has(text, lexicon.SETUP, lexicon.WAIT)
        ):
            return False
        is_named = (words.is_process(text) or words.is_station(text)) and len(text.split()) < 4
        return (
            same_station(text) in self.listed
            or table.measure(column).timed
            or (is_named and not words.is_order_data(text))
        )

    def _is_beside(self, column: int) -> bool:
        """Whether it is past an empty column, among notes and not among further stations."""
        start = column
        while start - 1 in self.roles:
            start -= 1
        labelled = any(
            not self.table.numerals(each) and self.roles[each] in (TEXT, "carry", "unused")
            for each in range(start, column)
        )
        sparse = not is_mostly_filled(self.table, column) and not (
            self.table.title(column) and self.is_evident(column)
        )
        return start > self.table.core[0] and (labelled or sparse) and not self._has_unit(column)


def dates_doubt(table: Table, column: int) -> Doubt:
    return column_doubt(table, column, "holds dates", "due", "release", IGNORE)
