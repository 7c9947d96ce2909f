"""Times and moments from cells. They stay in their own units until all are known and one can be chosen."""

import functools
import math
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from attrs import define, field

from shopdsl.errors import InputError, listed, option, shown
from shopdsl.model.dates import DAY, UNITS
from shopdsl.model.ticks import MAX_DECIMALS, Exact, quotient
from shopdsl.read.findings import Findings
from shopdsl.read.questions import Doubt, choice
from shopdsl.read.tables.cells.day_counts import day_counts
from shopdsl.read.tables.cells.sheet import DURATIONS, Cell, Kind, amounts_in, cell_of
from shopdsl.read.tables.cells.table import Table, by_column
from shopdsl.read.tables.cells.workbook import ROUNDED_DECIMALS
from shopdsl.read.tables.reading.read_table import Source, answer
from shopdsl.read.tables.vocabulary import dates, lexicon, words
from shopdsl.read.tables.vocabulary.measures import Measure, measure_of, measure_of_cell

UNIT_NAMES = {1: "seconds", 60: "minutes", 3600: "hours", DAY: "days"}
SYMBOLS = {seconds: symbol for symbol, seconds in UNITS.items()}
_TOLERABLE_ROUNDING = 0.005
_NEAR = timedelta(366)
_MOST_YEARS_AWAY = 15
# The years that programs write for "none" and for "never".
_NO_YEARS = frozenset({1, 1753, 1899, 1900, 1904, 1970, 2099, 2100, 2199, 2999, 3000, 4000, 4712, 9999})

DATE_ORDERS = (choice("the day is first", dates="dmy"), choice("the month is first", dates="mdy"))

Rational = int | Fraction


class Amount(NamedTuple):
    """So many of the unit that a bare number has, and so many seconds."""

    bare: Rational = 0
    seconds: Rational = 0

    def plus(self, other: "Amount") -> "Amount":
        if not self:
            return other
        return Amount(self.bare + other.bare, self.seconds + other.seconds)

    def times(self, factor: Rational) -> "Amount":
        return Amount(self.bare and self.bare * factor, self.seconds and self.seconds * factor)

    def __bool__(self) -> bool:
        return bool(self.bare or self.seconds)


Moment = Amount | date


@define
class Amounts:
    """`use` says what a cell is for: "work", "wait", "moment" or "changeover"."""

    findings: Findings
    order: str | None  # of day and month
    begins: datetime | None
    current_time: datetime
    far_dates: str | None = None  # the answer to that question
    zoned: bool = True  # whether the shop has a time zone
    dated: Source | None = None  # the first cell that needs a calendar
    _units: dict[tuple[int, str], Source] = field(factory=dict)
    _bare: dict[tuple[int, int], tuple[Source, str]] = field(factory=dict)
    _written: set[Kind] = field(factory=set)

    def amount(self, source: Source, measure: Measure, use: str, signed: bool = False) -> Amount:
        cell = source.cell
        if cell and cell.kind in DURATIONS:
            return self._duration(source, cell, measure, use, signed)
        if cell and cell.kind is Kind.AMOUNT:
            if not (parts := amounts_in(cell.text)):
                raise source.fault(f"{cell.text} is negative")
            self._units.setdefault((parts[-1][1], use), source)
            if cell.value is not None:
                return Amount(0, rational(cell.value))
            return Amount(0, sum(rational(source.number(cell=cell_of(text))) * unit for text, unit in parts))
        if cell and cell.kind is Kind.DATE:
            raise source.fault(f"{shown(cell.text)} is a calendar date, and a length of time belongs here")
        number, unit = rational(source.number(signed)), measure.unit
        if cell and cell.stored is not None:
            if unit and abs(number - cell.stored) > _TOLERABLE_ROUNDING * abs(cell.stored):
                number, unit = Fraction(round(cell.stored * unit * 1000), 1000), 1
            elif abs(number - cell.stored) > _TOLERABLE_ROUNDING * abs(cell.stored):
                raise source.fault(
                    f"{cell.stored:.3g} is too small to keep; put its unit in the header, as in (days)"
                )
            else:
                self.findings.note(
                    f"numbers with more than {MAX_DECIMALS} decimals are rounded to {ROUNDED_DECIMALS}"
                )
        if unit:
            self._units.setdefault((unit, use), source)
        elif number:
            self._bare.setdefault(source.kind, (source, use))
        return Amount(0, number * unit) if unit else Amount(number)

    def _duration(self, source: Source, cell: Cell, measure: Measure, use: str, signed: bool) -> Amount:
        seconds, column = rational(cell.value or 0), source.table.filled(source.column)
        if seconds < 0 and not signed:
            raise source.fault(f"{cell.text} is negative")
        if measure.clock == "mm:ss":
            self._units.setdefault((60, use), source)
            # A spreadsheet takes 12:30 for hours, unless the cell was made for minutes.
            mistaken = cell.stored is None or _reaches_an_hour(source.table, source.column)
            return Amount(0, Fraction(seconds, 60) if cell.kind is Kind.MINUTES and mistaken else seconds)
        if (
            measure.unit in (1, 60)
            and use == "work"
            and all(each.kind is Kind.MINUTES for each in column[:50])
        ):
            place = source.table.column_name(source.column)
            raise Doubt(
                place, f"{place}: {cell.text} could be h:mm or mm:ss; write (h:mm) or (mm:ss) in the header"
            )
        self._written.add(cell.kind)
        self._units.setdefault((1 if cell.kind is Kind.SECONDS else 60, use), source)
        return Amount(0, seconds)

    def computed(self, source: Source, seconds: Rational, unit: int) -> Amount:
        """A time that comes from a rate."""
        self._units.setdefault((min(unit, 60), "work"), source)
        return Amount(0, seconds)

    def moment(self, source: Source, signed: bool = False, clock: Source | None = None) -> Moment:
        """A date, or a time from the beginning. `clock` is a second cell, with the time of day."""
        text, table = source.text, source.table
        if source.cell and source.cell.value == 0 and table.is_dated(source.column):
            return date(1899, 12, 30)  # as a spreadsheet shows 0
        if source.cell and source.cell.kind is Kind.NUMBER and self._is_a_date(source):
            text = dates.from_number(source.cell.stored or float(source.number())) or text
        elif (
            self.begins
            and (hour := dates.time_of_day(text)) is not None
            and not table.measure(source.column).timed
        ):
            self.findings.note(
                f"{table.column_name(source.column)}: a time of day is on the plan's first day"
            )
            text = str(datetime.combine(self.begins.date(), time()) + hour)
        elif source.cell and source.cell.numeric:
            return self.amount(source, measure_at(source), "moment", signed)
        self.dated = self.dated or source
        found = self.date_of(source, text)
        if isinstance(found, datetime) and found.tzinfo:
            if not self.zoned:
                cause = f"{shown(text)} has an offset from UTC, so the shop needs its {option('timezone')}"
                self.findings.ask(
                    source.fault(cause, choice("the shop keeps UTC", timezone="UTC")), "zone", most=1
                )
            return found
        if isinstance(found, datetime) and _only_midnights(table, source.column):
            found = found.date()
            self.findings.note(f"{table.column_name(source.column)}: 00:00 throughout is no time of day")
        hour = dates.time_of_day(clock.text) if clock else None
        return found if hour is None else datetime.combine(found, time()) + hour

    def date_of(self, source: Source, text: str) -> date:
        """Of a text in this cell."""
        self.dated = self.dated or source
        near = (self.begins or self.current_time).date()
        try:
            return dates.resolved(text, self.order, near)
        except dates.DayOrMonth as error:
            self.findings.ask(source.fault(error, *DATE_ORDERS), "dates", most=1)
            return near
        except InputError as error:
            raise source.fault(error) from None

    def is_meant(self, source: Source, moment: Moment) -> bool:
        """Whether an order's date is one, and not a program's way to say none. Asks about one far away."""
        if isinstance(moment, Amount):
            return True
        if abs(moment.year - (self.begins or self.current_time).year) <= _MOST_YEARS_AWAY:
            return True
        if moment.year in _NO_YEARS:
            if not 2000 < moment.year < 2200:
                self.findings.note(f"{source.table.column_name(source.column)}: {source.text} is no date")
            return 2000 < moment.year < 2200
        if not self.far_dates:
            choices = answer("far_dates", keep="such dates are meant", blank="they count as blank")
            cause = f"{shown(source.text)} lies in the year {moment.year}, far from the plan; mend it"
            self.findings.ask(source.fault(cause, *choices), "far dates", most=1)
        return self.far_dates == "keep"

    def _is_a_date(self, source: Source) -> bool:
        """Of a number. One that only looks like a count of days is one if that is near the plan's start."""
        table, column = source.table, source.column
        if _numbers_dates(table, column):
            return True
        if not (counts := day_counts(table, column)):
            return False
        first, name = datetime.fromisoformat(str(dates.from_number(min(counts)))), table.column_name(column)
        otherwise = "if they are times, put their unit in the header"
        if self.begins and abs(first.date() - self.begins.date()) < _NEAR:
            self.findings.note(f"{name}: the numbers are taken for dates, from {first:%Y-%m-%d}; {otherwise}")
        else:
            cure = f"format them as dates, or give {option('begins')}; {otherwise}"
            text = f"{name} could be dates that have lost their format, from {first:%Y-%m-%d}; {cure}"
            self.findings.ask(Doubt(name, text))
        return True

    def clock(self, asked: str | None, stated: int | None, implausible: bool = False) -> "Clock":
        """`asked` is the user's unit, and `stated` what the file says of all its bare numbers.

        `implausible` is true if the due dates make no sense in the unit of the work.
        """
        bare, units = UNITS.get(asked or "") or stated, {unit for unit, _ in self._units}
        of_work = {unit for unit, use in self._units if use == "work"}
        if self._bare and bare is None:
            apart = any(use == "wait" or unit == DAY for unit, use in self._units) or implausible
            bare_work = any(use == "work" for _, use in self._bare.values())
            if (
                len(units) > 1
                or self._written
                or (self.dated and not of_work)
                or (apart and bare_work and not of_work)
            ):
                self._ask_for_unit()
            bare = min(of_work or units, default=None)
        units |= {bare} if bare and (self._bare or not units) else set()
        in_days = [each for (unit, use), each in self._units.items() if unit == DAY and use != "wait"]
        if in_days and len(units) > 1 and not asked:
            place = in_days[0].table.column_name(in_days[0].column)
            text = (
                f"{place} is in days and other times are not, and a working day has no fixed length; "
                "give dates or hours"
            )
            self.findings.ask(Doubt(place, text, choice("a day is 24 hours", unit=SYMBOLS[min(units)])))
        unit = UNITS.get(asked or "") or min(units, default=None)
        form = {1: "h:mm:ss", 60: "h:mm"}.get(unit or 0, "number") if self._written else "number"
        return Clock(unit, bare or unit, form, converted=len(units) > 1)

    def _ask_for_unit(self) -> None:
        first, *others = (source for source, _ in self._bare.values())
        why = "dates and shifts need one" if self.dated else "other times have one"
        also = (
            f"; nor has {listed([each.table.column_name(each.column) for each in others])}" if others else ""
        )
        choices = (
            choice(f"bare numbers are {UNIT_NAMES[UNITS[each]]}", unit=each) for each in ("min", "h", "s")
        )
        self.findings.ask(first.fault(f"{first.text} has no unit, and {why}{also}", *choices))


def measure_at(source: Source) -> Measure:
    """That of the cell's column, and for the rest that of its row: in a column of units, or in its label."""
    table, measure = source.table, source.measure
    if table.attributes and source.row in table.attributes.values():
        return measure_of(next(iter(table.sheet.rows[source.row].values())).text).over(measure)
    column = table.unit_columns.get(source.column)
    if column is None or not (text := source._replace(column=column).text):
        return measure
    own = measure_of_cell(text)
    if table.meanings[column].of and not own.timed:
        raise source._replace(column=column).fault(f"{shown(text)} is no unit of time, such as min or h")
    return measure.over(own if source.meaning.role == "time" else own._replace(pieces=0, rate=False))


@by_column
def _reaches_an_hour(table: Table, column: int) -> bool:
    return any((each.stored or 0) >= 3600 for each in table.filled(column))


@by_column
def _only_midnights(table: Table, column: int) -> bool:
    """As when a program exports days with a time. A workbook's own cells cannot tell the two apart either."""
    typed = (dates.typed_date(cell.text) for cell in set(table.filled(column)))
    return not any(each.clock for each in typed if each) and not table.numerals(column)


@by_column
def _numbers_dates(table: Table, column: int) -> bool:
    """Whether the column has numbers such as 20270328 throughout, or under the word date, counts of days."""
    numbers = [
        table.numbers.loose(cell) or 0 for cell in table.filled(column)[:50] if cell.kind is Kind.NUMBER
    ]
    texts = [dates.from_number(float(each)) for each in numbers]
    if table.measure(column).timed or not all(
        text and 0 < int(text[5:7]) < 13 and 0 < int(text[8:10]) < 32 for text in texts
    ):
        return False
    return (
        min(numbers) > 10**7
        or table.is_dated(column)
        or (
            words.has(table.title(column), lexicon.DATE)
            and min(numbers) > 45_000 > 100 * (max(numbers) - min(numbers))
        )
    )


@functools.lru_cache(maxsize=2**14, typed=True)
def rational(number: Any) -> Rational:
    """Sums of whole numbers are many times as fast as those of fractions."""
    found = Fraction(number)
    return found.numerator if found.denominator == 1 else found


class Clock(NamedTuple):
    """The unit of the shop and that of bare numbers, in seconds, if they are known."""

    unit: int | None
    bare: int | None
    time_format: str
    converted: bool

    def number(self, amount: Amount) -> Exact:
        """A time that no decimal gives is rounded up to a whole second."""
        unit, bare = self.unit or 1, self.bare or 1
        if not amount.seconds and bare == unit and type(amount.bare) is int:
            return amount.bare
        seconds = amount.bare * bare + amount.seconds if amount.bare else amount.seconds
        value = Fraction(seconds.numerator, seconds.denominator * unit)
        if 10**MAX_DECIMALS % value.denominator == 0:
            return quotient(value.numerator, value.denominator)
        grain = self.unit or 10**ROUNDED_DECIMALS
        return quotient(math.ceil(value * grain), grain)

    def resolve(self, value: Any) -> Any:
        """Every amount in a nest of lists and tables as a number."""
        if isinstance(value, Amount):
            return self.number(value)
        if isinstance(value, dict):
            return {key: self.resolve(each) for key, each in value.items()}
        return list(map(self.resolve, value)) if isinstance(value, list) else value
