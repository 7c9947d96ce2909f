"""What a planner can change on the board. Each edit is a record that changes a shop's keywords.

Edits name orders, stations and machines, so that they also apply to tomorrow's export.
"""

import math
from datetime import datetime
from fractions import Fraction
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from shopdsl.board import order_rows
from shopdsl.errors import InputError, check_keys, shown, unknown
from shopdsl.model.rule_context import index_of
from shopdsl.model.shop_arguments import Fields
from shopdsl.write.time_formatting import day_text

Name = Annotated[str, StringConstraints(min_length=1, max_length=200)]
Text = Annotated[str, StringConstraints(max_length=2000)]
Amount = Annotated[int | float, Field(ge=0, lt=1e12)]
Moment = Annotated[
    Amount | Name,
    Field(description="A local date such as 2027-03-08T07:00, or a number if the shop has none"),
]
Machine = Annotated[int | Name, Field(description="Its name, or its number from 1 at its station")]


class Record(BaseModel):
    """A frozen record that is read from JSON, and refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Order(Record):
    """Adds an order that is `like` another, or without `like` changes one. What is left out stays."""

    kind: Literal["order"]
    order: Name
    like: Name | None = Field(
        default=None, description="The order whose family, waits and tools a new one has"
    )
    times: dict[str, Amount | None] = Field(
        default={},
        description="By station, on the fastest machine; the others keep their ratio. Null skips it",
    )
    due: Moment | None = None
    release: Moment | None = None
    weight: Amount = 1
    promised: bool = False
    data: dict[str, Text] = Field(default={}, description="By title, for columns such as the customer")

    def applied(self, fields: Fields) -> Fields:
        titles = order_rows.own_columns(fields)
        check_keys(self.data, titles, "column")
        texts = self.data
        if self.like is not None:
            if self.order in fields["job_names"]:
                raise InputError(f"there is an order {shown(self.order)} already")
            fields = order_rows.with_copy(fields, _job(fields, self.like), self.order)
            texts = dict.fromkeys(titles, "") | texts  # the other order's customer is not this one's
        job = _job(fields, self.order)
        for title, text in texts.items():
            column = [text if at == job else own for at, own in enumerate(fields["job_data"][title])]
            fields = fields | {"job_data": fields["job_data"] | {title: column}}
        given = self.model_fields_set if self.like is None else type(self).model_fields.keys()
        row = list(fields["times"][job])
        for name, time in self.times.items():
            station = _station(fields, name)
            row[station] = _scaled(row[station], time)
        fields = _with_entry(fields, "times", job, row)
        if "due" in given:
            fields = _with_entry(fields, "due", job, self.due)
        if "release" in given:
            fields = _with_entry(fields, "release", job, self.release or 0, usual=0)
        if "weight" in given:
            fields = _with_entry(fields, "weights", job, self.weight, usual=1)
        if "promised" in given:
            others = [each for each in fields.get("firm") or () if each != self.order]
            fields["firm"] = [*others, self.order] if self.promised else others
        return fields

    def __str__(self) -> str:
        due = f", {'promised for' if self.promised else 'due'} {_text(self.due)}" if self.due else ""
        weight = f", weight {self.weight:g}" if "weight" in self.model_fields_set else ""
        return f"{'Change' if self.like is None else 'Add'} {self.order}{due}{weight}"


class Cancel(Record):
    """Takes an order out of the plan."""

    kind: Literal["cancel"]
    order: Name

    def applied(self, fields: Fields) -> Fields:
        return order_rows.without(fields, _job(fields, self.order))

    def __str__(self) -> str:
        return f"Cancel {self.order}"


class Hours(Record):
    """Closes a machine for a breakdown, or opens it for overtime. Without `machine`, the whole station."""

    kind: Literal["breakdown", "overtime"]
    station: Name
    machine: Machine | None = None
    start: Moment
    end: Moment

    def applied(self, fields: Fields) -> Fields:
        _machine(fields, _station(fields, self.station), self.machine or 1)
        key = "closed" if self.kind == "breakdown" else "open"
        spell = self.model_dump(exclude={"kind"}, exclude_none=True)
        return fields | {key: [*fields.get(key, ()), spell]}

    def __str__(self) -> str:
        place = _place(self.station, self.machine)
        return f"{self.kind.capitalize()} at {place}, {_text(self.start)} to {_text(self.end)}"


class Pin(Record):
    """Fixes an operation's start and machine. The rest is planned around it."""

    kind: Literal["pin"]
    order: Name
    station: Name
    machine: Machine | None = None
    start: Moment

    def applied(self, fields: Fields) -> Fields:
        job = _job(fields, self.order)
        station = _station(fields, self.station)
        entry = {"job": fields["job_names"][job], "station": self.station, "start": self.start}
        others = _fixed_except(fields, self.order, range(station, station + 1))
        return fields | {"fixed": [*others, entry | {"machine": self.machine}]}

    def __str__(self) -> str:
        return f"Pin {self.order} at {_place(self.station, self.machine)}, {_text(self.start)}"


class Progress(Record):
    """Moves the clock on to `now`. The shop has followed the plan until then, except for the `order`.

    That is at `station` with the time `remaining`. With 0 it is done there.
    """

    kind: Literal["progress"]
    now: Moment
    order: Name | None = None
    station: Name | None = None
    machine: Machine | None = None
    remaining: Amount | None = None

    def applied(self, fields: Fields) -> Fields:
        fields = fields | {"now": self.now}
        if self.order is None:
            return fields
        if self.station is None or self.remaining is None:
            raise InputError(f"say at which station {shown(self.order)} is, and how much time remains")
        job = _job(fields, self.order)
        station = _station(fields, self.station)
        row = [None] * (station + 1) + fields["times"][job][station + 1 :]
        fixed = _fixed_except(fields, self.order, range(len(row)))
        if self.remaining:
            count = fields["machines"][station]
            if self.machine is None and count > 1:
                raise InputError(f"say on which machine of {shown(self.station)} it is")
            machine = _machine(fields, station, self.machine or 1)
            row[station] = [self.remaining if each == machine else None for each in range(count)]
            running = {"job": self.order, "station": self.station, "machine": self.machine}
            fixed.append(running | {"start": self.now, "begun": True})
        elif all(each in (None, "-") for each in row):
            return order_rows.without(fields, job)
        fields = _with_entry(fields, "times", job, row) | {"fixed": fixed}
        if "earliest" in fields:  # work that has started has its material
            fields["earliest"] = [
                each
                for each in fields["earliest"]
                if each["job"] != self.order or _station(fields, each["station"]) > station
            ]
        return _with_entry(fields, "release", job, 0, usual=0)

    def __str__(self) -> str:
        if self.order is None:
            return f"As planned until {_text(self.now)}"
        state = f"has {self.remaining:g} left" if self.remaining else "is done"
        return f"{self.order} {state} at {self.station}, {_text(self.now)}"


Edit = Annotated[Order | Cancel | Hours | Pin | Progress, Field(discriminator="kind")]


def _job(fields: Fields, name: str) -> int:
    if name not in fields["job_names"]:
        raise unknown("order", name, fields["job_names"])
    return fields["job_names"].index(name)


def _station(fields: Fields, given: str | int) -> int:
    return index_of("station", given, len(fields["station_names"]), fields["station_names"])


def _machine(fields: Fields, station: int, given: str | int) -> int:
    names = fields["machine_names"][station] if fields.get("machine_names") else None
    return index_of("machine", given, fields["machines"][station], None if names == "-" else names)


def _fixed_except(fields: Fields, order: str, stations: range) -> list[dict[str, Any]]:
    return [
        each
        for each in fields.get("fixed") or ()
        if each["job"] != order or _station(fields, each["station"]) not in stations
    ]


def _with_entry(fields: Fields, key: str, job: int, value: Any, usual: Any = None) -> Fields:
    """Return the keywords with one order's entry changed. If the key is new, the others get the `usual`."""
    if fields.get(key) is None and value == usual:
        return dict(fields)
    entries = list(fields.get(key) or [usual] * len(fields["job_names"]))
    entries[job] = value
    return fields | {key: entries}


def _scaled(cell: Any, time: float | None) -> Any:
    """Return a station's times with the fastest machine at `time`, and the others slower as before."""
    if time is None or not isinstance(cell, list):
        return time
    old = [None if each in (None, "-") else Fraction(str(each)) for each in cell]
    fastest = min(each for each in old if each is not None)
    return [
        None if each is None else time if each == fastest or not fastest else math.ceil(each / fastest * time)
        for each in old
    ]


def _place(station: str, machine: str | int | None) -> str:
    if isinstance(machine, str):
        return machine if machine.startswith(station) else f"{station}: {machine}"
    return station if machine is None else f"{station} #{machine}"


def _text(moment: str | float) -> str:
    if not isinstance(moment, str):
        return f"{moment:.15g}"
    try:
        when = datetime.fromisoformat(moment)
    except ValueError:
        return moment
    return day_text(when) + (f" {when:%H:%M}" if ":" in moment else "")
