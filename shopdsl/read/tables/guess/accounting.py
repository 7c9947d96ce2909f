"""Accounts for every sheet, column and row: each is used, carried along or unused.

What is not used but looks like a rule is a question. Whatever else is unused is listed.
"""

import itertools
from collections.abc import Iterable

from attrs import define, evolve, field

from shopdsl.errors import listed, shown
from shopdsl.model.shop_arguments import Fields
from shopdsl.read.findings import Findings
from shopdsl.read.questions import Choice, Doubt, choice
from shopdsl.read.tables.guess.given import given_entry
from shopdsl.read.tables.guess.layout.blocks import listing_of
from shopdsl.read.tables.guess.layout.tables import spans_text
from shopdsl.read.tables.guess.like_a_rule import column_question, row_questions
from shopdsl.read.tables.guess.links import Names
from shopdsl.read.tables.guess.remarks import is_our_own_help, rules_in_words
from shopdsl.read.tables.guess.settings import Aside, Settings
from shopdsl.read.tables.guess.sheets import TIMES, Part
from shopdsl.read.tables.guess.unread_sheets import topic_of_sheet
from shopdsl.read.tables.reading.read_table import ReadTable, role_choice
from shopdsl.read.tables.reading.record import Column, Reading
from shopdsl.read.tables.vocabulary import lexicon, words
from shopdsl.read.tables.vocabulary.measures import same_station
from shopdsl.read.tables.vocabulary.roles import IGNORE, ROLES

_MOST_NOTES = 8
_WITHOUT_NOTES = choice("plan without them", ignore_notes=True)


@define
class Accounts:
    """`notes` collects the texts that the user has let pass, for the reading."""

    names: Names
    reading: Reading
    findings: Findings
    notes: list[str] = field(factory=list)

    def of_all(
        self, guessed: dict[str, list[int]], unread: list[Part], settings: Settings, changes: Fields
    ) -> None:
        """`guessed` has the columns of each table that the reading does not give."""
        tables = self.names.tables
        for table in tables:
            self._of_table(table, guessed[table.name])
        unused = [each for each in unread if each.holds != "settings"]
        for part in unused:
            self._of_unread(part, part.holds == TIMES or part.sheet.name == tables[0].sheet.name)
        whole = {id(each.sheet) for each in unused}
        self._of_rows(
            [each for each in settings.rest if id(each.sheet) not in whole and not _is_a_label(each)]
        )
        settled = {id(each.sheet) for each in unused if given_entry(self.reading, each.name)}
        dated = bool(changes.keys() & {"begins", "shifts", "now"} or settings.stated.begins) or _has_dates(
            tables
        )
        self._of_remarks(
            (each for each in settings.rest if id(each.sheet) not in settled), "shifts" in changes, dated
        )

    def unused(self, what: str, settled: bool, *choices: Choice) -> None:
        """List it. In a strict reading it is a question, unless the user has `settled` it."""
        self.findings.unused.append(what)
        if self.reading.strict and not settled:
            self.ask(Doubt(what, f"{what} would not be used", *choices))

    def ask(self, doubt: Doubt) -> None:
        """Each place has one question."""
        if all(each.place != doubt.question.place for each in self.findings.questions):
            self.findings.ask(doubt)

    def _of_table(self, table: ReadTable, guessed: list[int]) -> None:
        for column, meaning in table.meanings.items():
            self.findings.details.append((table.column_name(column), _in_words(table, column, meaning)))
            is_idle = meaning.role in ("carry", "unused") or (
                meaning.role == "label" and column != table.columns[0]
            )
            if is_idle and column in guessed and (doubt := column_question(table, column, self.names)):
                self.ask(doubt)
            if meaning.role == "unused" and table.filled(column):
                self.unused(
                    table.column_name(column), column not in guessed, role_choice(table, column, IGNORE)
                )
            elif table.holds in ("orders", "operations") and meaning.role not in (
                "time",
                "setup",
                "unused",
                "station",
                "machine",
            ):
                short = table.title(column) if table.sheet.origin else ""
                self.findings.say(
                    ROLES[meaning.role].meaning,
                    (short or table.column_name(column)) + _direction(table, column),
                )
        for attribute, row in table.attributes.items():
            self.findings.say("stations' rules", f"{attribute} from {table.sheet.row_name(row)}")
        for doubt in (
            row_questions(table) if "odd_rows" not in self.reading.answers and not self.reading.cells else ()
        ):
            self.ask(doubt)
        if table.holds == "stations":
            self._of_stations(table)

    def _of_stations(self, table: ReadTable) -> None:
        """A row for a station that no order visits is unused. If no row is used, the names must be wrong."""
        self.findings.say("stations' rules", table.sheet.origin or "beside the orders")
        route = {same_station(name) for each in self.names.stations for name in (each.name, *each.machines)}
        labels = {
            each.row: [cell.cell.text for cell in each.all("station", "machine") if cell.cell]
            for each in table.records()
        }
        idle = [own[0] for own in labels.values() if own and route.isdisjoint(map(same_station, own))]
        if not idle:
            return
        what = table.on_sheet(f"the rows of {listed(idle)}, which no order visits")
        without = choice("plan without it", sheets={table.name: "unused"})
        unlisted = [each.name for each in self.names.stations if not each.attributes]
        helpers = [each for each in idle if words.has(each, lexicon.PEOPLE, lexicon.SETTERS, lexicon.TOOLS)]
        if (unlisted or helpers) and not self.reading.settled and "idle_stations" not in self.reading.answers:
            cure = (
                f"call them as the orders do, such as {shown(unlisted[0])}"
                if unlisted
                else "put people and tools on a sheet of their own"
            )
            others = choice("they are other stations", answers={"idle_stations": "unused"})
            self.ask(
                Doubt(
                    what,
                    f"{what}, would not be used; {cure}",
                    others,
                    *([without] if len(idle) == len(labels) else []),
                )
            )
        self.unused(
            what,
            self.reading.settled or "idle_stations" in self.reading.answers,
            choice("they are other stations", answers={"idle_stations": "unused"}),
        )

    def _of_unread(self, part: Part, may_be_a_shop: bool) -> None:
        table = evolve(listing_of(part.sheet.opening(), self.reading), name=part.name)
        what = part.sheet.origin if part.name == part.sheet.name else f"the table {part.name!r}"
        settled = bool(given_entry(self.reading, part.name)) or self.reading.ignore_notes
        without = choice("plan without it", sheets={table.name: "unused"})
        self.findings.details.append((what, "another shop" if may_be_a_shop else "not used"))
        if not settled and (found := topic_of_sheet(table, self.names, may_be_a_shop)):
            topic, kinds = found
            text = (
                f"{what} (about {topic}) was not understood; give it the headers that shopdsl template shows"
            )
            self.ask(Doubt(what, text, *(choice(each, sheets={table.name: each}) for each in kinds), without))
        if not is_our_own_help(part.sheet):
            self.unused(what, settled, without)

    def _of_rows(self, asides: list[Aside]) -> None:
        """Of the titles, totals and notes around the tables that are read."""
        passed = {words.stem(each) or each for each in self.reading.notes}
        for _, group in itertools.groupby(asides, lambda each: each.sheet.name):
            own = list(group)
            self.findings.details += [
                (each.place, f"a title, total or note: {shown(each.text)}") for each in own[:20]
            ]
            sheet = own[0].sheet
            rows = spans_text(sheet, sorted({each.row for each in own}))
            texts = ", ".join(shown(each.text) for each in own[:2]) + (", ..." if own[2:] else "")
            new = [
                each
                for each in own
                if (words.stem(each.text) or each.text) not in passed
                and not self.reading.ignores(each.sheet, each.row)
            ]
            what = ": ".join(filter(None, (sheet.origin, f"{rows} ({texts})")))
            self.unused(what, self.reading.ignore_notes or not new, _WITHOUT_NOTES)
            self.notes += (
                [each.text for each in new] if self.reading.strict and self.reading.ignore_notes else []
            )

    def _of_remarks(self, asides: Iterable[Aside], has_shifts: bool, dated: bool) -> None:
        """In a plan that is not `dated`, most rules that a remark could state would have no effect."""
        remarks = list(rules_in_words(asides, self.names, self.reading, has_shifts))
        told = {each: f"{each.place}: {shown(each.text)}" for each in remarks}
        self.findings.unused += [f"{told[each]}, which may state a rule" for each in remarks[:_MOST_NOTES]]
        new = [each for each in remarks if words.key(each.text) not in map(words.key, self.reading.notes)]
        if self.reading.ignore_notes:
            self.notes += [each.text for each in new]
        elif asked := [each for each in new if dated or each.grave]:
            texts = "; ".join(told[each] for each in asked[:_MOST_NOTES])
            cure = "put any rule in a column or a sheet, as shopdsl template shows"
            self.findings.ask(
                Doubt(
                    asked[0].place,
                    f"notes are not read, and these may state rules: {texts}; {cure}",
                    _WITHOUT_NOTES,
                )
            )


def _in_words(table: ReadTable, column: int, meaning: Column) -> str:
    if meaning.role in ("time", "setup") and meaning.station:
        text = f"{meaning.role} at {meaning.machine or meaning.station}"
    else:
        where = "after" if "wait" in meaning.role else "at"
        text = ROLES[meaning.role].meaning + (f" {where} {meaning.station}" if meaning.station else "")
    unit = (
        f", in {meaning.unit}"
        if meaning.unit and meaning.unit[0] != "/"
        else f", {meaning.unit.replace('/', 'per ')}"
        if meaning.unit
        else ""
    )
    return text + unit + _direction(table, column)


def _direction(table: ReadTable, column: int) -> str:
    return (
        " (a greater one counts more)"
        if table.meanings[column].role == "weight" and table.numerals(column)
        else ""
    )


def _is_a_label(aside: Aside) -> bool:
    """As the header of a sheet of settings is."""
    texts = [words.key(cell.text) for cell in aside.sheet.rows[aside.row].values()]
    return len(texts) == 2 and texts[1] in ("value", "wert", "valeur", "valor", "valore")


def _has_dates(tables: list[ReadTable]) -> bool:
    dated = (
        table.is_dated(each)
        for table in tables
        for each in table.having("due", "release", "start", "fixed-start", "date", "from")
    )
    return any(dated) or any(each.having("days", "hours") for each in tables)
