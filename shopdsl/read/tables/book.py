"""A workbook or a delimited file as a whole: its reading is guessed, and then applied."""

from collections.abc import Mapping

from attrs import evolve

from shopdsl.errors import InputError, listed
from shopdsl.model.shop_arguments import Fields
from shopdsl.read.findings import Findings
from shopdsl.read.tables.apply.shop import ReadBook, shop_fields
from shopdsl.read.tables.cells.sheet import Sheet
from shopdsl.read.tables.guess.given import fitted_to
from shopdsl.read.tables.guess.sheets import TIMES, sort_sheets
from shopdsl.read.tables.guess.whole import guess
from shopdsl.read.tables.reading.file import to_dict
from shopdsl.read.tables.reading.record import OPEN, Column, Entry, Reading
from shopdsl.read.tables.template_examples import left_as_examples


class Book:
    """`shops` are the tables that could each be planned, the likeliest first."""

    def __init__(self, sheets: list[Sheet], reading: Reading) -> None:
        self._hidden = [each.name for each in sheets if each.hidden]
        sheets = [each for each in sheets if each.rows]
        if len(sheets) > 1:
            sheets = [evolve(each, origin=f"sheet {each.name!r}") for each in sheets]
        self._recognised = Findings()
        if left := left_as_examples(sheets):
            self._recognised.note(
                f"these sheets still hold the template's examples: {listed(left)}; delete those not yours"
            )
        self._reading = fitted_to(sheets, reading, self._recognised)
        self._parts = sort_sheets(sheets, self._reading) if sheets else []
        self.shops = [each for each in self._parts if each.holds == TIMES]
        for holds in ("orders", "unused"):
            self.shops = self.shops or [each for each in self._parts if each.holds == holds][:1]
        self.shops = self.shops or self._parts[:1]
        if not self.shops:
            raise InputError("found no shop: the workbook has no sheet of jobs")

    def fields(
        self, index: int, setups: Mapping[str, Sheet] | None, changes: Fields, findings: Findings
    ) -> Fields:
        """`setups` replace the workbook's own. The reading goes into `findings`, even if there is no shop."""
        findings.absorb(self._recognised)
        book = guess(self._parts, self.shops[index], self._reading, changes, setups, findings)
        findings.unused += [f"the hidden sheet {each!r}" for each in self._hidden]
        try:
            return (
                shop_fields(book, changes, findings)
                if any(each.having("time") for each in book.tables)
                else {}
            )
        except InputError as error:
            findings.ask(error)
            return {}
        finally:
            findings.reading = to_dict(_for_next_time(book, changes, findings))


def _for_next_time(book: ReadBook, changes: Fields, findings: Findings) -> Reading:
    """The reading with the user's edits in it, and with a mark on whatever is still asked about."""
    main, reading = book.tables[0], book.reading
    entries = dict(reading.tables)
    for table in book.tables:  # what an empty column is shows only once it is filled
        empty = {table.keys[each] for each in table.having("unused", "carry") if not table.filled(each)}
        columns = {title: each for title, each in table.entry.columns.items() if title not in empty}
        entries[table.name] = evolve(table.entry, columns=columns)
    for setting in (each.setting for question in findings.questions for each in question.choices):
        for name in entries.keys() & setting.get("sheets", {}):
            entries[name] = Entry(OPEN)
        for table in (each for each in book.tables if entries[each.name].holds != OPEN):
            asked = {
                table.keys[each]: Column(OPEN)
                for name in setting.get("columns", ())
                for each in table.called(name)
                if table is main or name.startswith(f"{table.name}.")
            }
            entries[table.name] = evolve(
                entries[table.name], columns={**entries[table.name].columns, **asked}
            )
    # Rows go by their names, as their numbers change from week to week.
    rows = (main.sheet.rows.get(each - 1) for each in sorted(reading.ignore_rows))
    skipped = (*reading.skipped, *(next(iter(cells.values())).text for cells in rows if cells))
    return evolve(
        reading,
        tables=entries,
        skipped=tuple(dict.fromkeys(skipped)),
        unit=changes.get("unit") or reading.unit,
        rows="stations" if main.sheet.turned else reading.rows,
    )
