"""The geometry that the static and the HTML Gantt chart share: a lane per machine, a bar per operation."""

from typing import NamedTuple

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from shopdsl.engine.result import Evaluation
from shopdsl.model.arrays import Floats, Ints
from shopdsl.model.resource_use import ResourceUse, resource_uses
from shopdsl.model.schedule import SKIPPED
from shopdsl.model.schedule_times import load_members, overtime_spans, set_up_from, set_up_until
from shopdsl.model.shop import Shop
from shopdsl.model.shop_tables import fixed_operations
from shopdsl.model.violation import machine_freed_at
from shopdsl.write.time_axis import Axis, axis_of, closed_spans
from shopdsl.write.time_formatting import job_name, lane_name

# Light enough for black text, and none of them red, which is for late jobs.
PALETTE = (
    "#77aadd",
    "#eedd88",
    "#44bb99",
    "#c5b0d5",
    "#99ddff",
    "#bbcc33",
    "#d9b38c",
    "#8c9eff",
    "#b5e8b0",
    "#e6b422",
    "#5fc4d4",
    "#dcc6f5",
)
LATE = "#c1121f"
SETUP = "#555555"
BLOCKED = "#dddddd"
CLOSED = "#e4e0d8"
WAIT = "#0050b3"
FIXED = "#000000"
MIXED_LOAD = "#c3cad3"
OVERTIME = "#ffbe85"
IN_USE = "#3d6a8f"
CAPACITY = "#d3e3f0"
# Why a job may stay on its machine after its work there.
STAYS = {"blocked": BLOCKED, "no room to move on": "#b0578d", "held until emptied": "#e8a0bf"}

HALF = 0.4  # half of a bar's height, in lanes
RESOURCE_LANE = 0.55  # a resource lane's height, in machines' lanes
_MOST_RESOURCES = 8


class ResourceLane(NamedTuple):
    """A resource's lane: from `edges[k]` to `edges[k + 1]`, `used[k]` of `capacity[k]` are in use."""

    name: str
    edges: Floats
    used: Floats
    capacity: Floats

    @property
    def peak(self) -> float:
        """The amount that fills the lane."""
        return float(self.capacity.max())

    @property
    def scale_text(self) -> str:
        """What follows the name in the lane's label."""
        return "" if self.peak == 1 else f" (max {self.peak:.10g})"


@frozen(eq=False)
class Bars:
    """Everything that a Gantt chart draws, with times as positions on the `axis`.

    Tables are indexed by job and then station. A skipped operation has the lane SKIPPED, and no length.
    A load is drawn as the bar of its first job. `closed` and `overtime` have rows of lane, start and end.
    """

    axis: Axis
    lane_names: list[str]
    first_lanes: Ints  # of each station, plant by plant
    names: list[str]
    colours: Ints
    legend: dict[str, str]
    late: Ints
    fixed: NDArray[np.bool_]
    closed: Floats
    overtime: Floats
    now: float
    loads: dict[tuple[int, int], list[int]]  # as from `load_members`
    stays: list[str]  # for each station, a key of STAYS
    resources: list[ResourceLane]  # the busiest, which are drawn beneath the machines
    footnote: str
    lanes: Ints
    set_up_from: Floats
    set_up_until: Floats
    starts: Floats
    ends: Floats
    leaves: Floats
    waits_until: Floats

    @property
    def height(self) -> float:
        """The height of all lanes, in machines' lanes."""
        return len(self.lane_names) + RESOURCE_LANE * len(self.resources)

    @property
    def drawn(self) -> NDArray[np.bool_]:
        """Whether each operation has a bar of its own."""
        drawn = self.lanes != SKIPPED
        for (_, station), jobs in self.loads.items():
            drawn[jobs[1:], station] = False
        return drawn

    @property
    def bar_colours(self) -> Ints:
        """Each bar's place in PALETTE, or the place after its last for a load of several colours."""
        colours = np.repeat(self.colours[:, None], self.lanes.shape[1], axis=1)
        for first, jobs in self.loads.items():
            if (self.colours[jobs] != colours[first]).any():
                colours[first] = len(PALETTE)
        return colours

    def legend_entries(self) -> list[tuple[str, str]]:
        """Return the name and colour of each entry in the chart's legend."""
        stays = np.array(self.stays)[(self.ends < self.leaves).any(axis=0)]
        marks = (
            ("shared load", MIXED_LOAD, (self.bar_colours == len(PALETTE)).any()),
            ("late", LATE, len(self.late)),
            ("set-up", SETUP, (self.set_up_from < self.starts).any()),
            *((name, colour, name in stays) for name, colour in STAYS.items()),
            ("wait", WAIT, (self.ends < self.waits_until).any()),
            ("begun or fixed", FIXED, self.fixed.any()),
            ("closed", CLOSED, len(self.closed)),
            ("overtime", OVERTIME, len(self.overtime)),
            ("resource in use", IN_USE, self.resources),
            ("resource free", CAPACITY, self.resources),
        )
        return [*self.legend.items(), *((name, colour) for name, colour, present in marks if present)]


def operation_edges(result: Evaluation) -> tuple[Ints, ...]:
    """Return six tables of ticks: when each set-up begins and ends, and when each operation starts, ends,
    leaves and has waited. A load leaves, and has waited, when the last of its jobs does.
    """
    shop = result.shop
    schedule = result._schedule
    leaves = machine_freed_at(shop, schedule).copy()
    waited = schedule.ends + shop.lags
    for (first, station), jobs in load_members(shop, schedule).items():
        for table in (leaves, waited):
            table[first, station] = table[jobs, station].max()
    set_up = set_up_from(shop, schedule), set_up_until(shop, schedule)
    return *set_up, schedule.starts, schedule.ends, leaves, waited


def bars_of(result: Evaluation) -> Bars:
    """Lay out a result's schedule as the bars of a Gantt chart."""
    shop = result.shop
    schedule = result._schedule
    used = np.maximum(np.minimum(shop.machines, shop.jobs), schedule.machines.max(axis=0) + 1)
    plants = 0 if schedule.plants is None else schedule.plants
    first_lanes = used.cumsum() - used + used.sum() * np.arange(shop.plants)[:, None]  # by plant and station
    names = [job_name(shop, job + 1) for job in range(shop.jobs)]
    if shop.setups and shop.family_names and len(shop.family_names) <= len(PALETTE):
        colours = shop.setups.families
        keys = list(shop.family_names)
    else:
        colours = np.argsort(schedule.sequence) % len(PALETTE)
        keys = [names[job] for job in schedule.sequence] if shop.jobs <= len(PALETTE) else []
    ticks = operation_edges(result)
    last = max(float(each.max()) for each in ticks) / shop.time_scale or 1
    axis = axis_of(shop, last)
    machines = [(station, each) for station, count in enumerate(used.tolist()) for each in range(count)]
    numbers = [shop.machines_of(station)[each] for station, each in machines]
    overtime = (overtime_spans(shop, each) / shop.time_scale for each in numbers)
    uses = resource_uses(result.shop, result._schedule)
    left_out = len(uses) - _MOST_RESOURCES
    footnote = f"The {_MOST_RESOURCES} busiest resources are shown, and {left_out:,} left out."
    return Bars(
        axis,
        [
            lane_name(shop, station + 1, each + 1, plant + 1)
            for plant in range(shop.plants)
            for station, each in machines
        ],
        first_lanes.ravel(),
        names,
        colours,
        dict(zip(keys, PALETTE, strict=False)),
        np.array(list(result.late_jobs), np.int64) - 1,
        fixed_operations(shop),
        _by_lane([axis(closed_spans(shop, each, last)) for each in numbers]),
        _by_lane([axis(spans[spans[:, 0] < last]) for spans in overtime]),
        float(axis(shop.now / shop.time_scale)),
        load_members(shop, schedule),
        [_stay(shop, station) for station in range(shop.stations)],
        [_resource_lane(shop, axis, each) for each in uses[:_MOST_RESOURCES]],
        footnote if left_out > 0 else "",
        np.where(shop.visits, first_lanes[plants, np.arange(shop.stations)] + schedule.machines, SKIPPED),
        *(axis(each / shop.time_scale) for each in ticks),
    )


def _by_lane(spans_of_lanes: list[Floats]) -> Floats:
    return np.concatenate(
        [np.c_[np.full(len(spans), lane), spans] for lane, spans in enumerate(spans_of_lanes)]
    )


def _stay(shop: Shop, station: int) -> str:
    if shop.drains[station]:
        return "held until emptied"
    return "blocked" if shop.flow == "blocking" else "no room to move on"


def _resource_lane(shop: Shop, axis: Axis, use: ResourceUse) -> ResourceLane:
    assert shop.resources is not None
    scale = shop.resources.scale
    return ResourceLane(use.name, axis(use.times / shop.time_scale), use.used / scale, use.capacity / scale)
