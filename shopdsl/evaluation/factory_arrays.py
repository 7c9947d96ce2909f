"""Copies a shop into the arrays that the factory kernels work on (a `Floor`), and reads a schedule back."""

import numpy as np
from attrs import evolve

from shopdsl.evaluation.factory_rules import NO_RULES, chosen_resources, rules_of
from shopdsl.kernels.evaluate.factory.schedule_arrays import (
    JOB,
    MACHINE,
    NONE,
    OPENING,
    OPERATION,
    Floor,
    Records,
)
from shopdsl.kernels.evaluate.problem import Problem
from shopdsl.kernels.runtime.type_flags import switch
from shopdsl.model.arrays import Ints, Jobs
from shopdsl.model.rules.buffers import Buffers
from shopdsl.model.rules.calendars import Openings
from shopdsl.model.rules.earliest_starts import EarliestStarts
from shopdsl.model.rules.fixed import FREE
from shopdsl.model.schedule import SKIPPED, UNSAID, Schedule
from shopdsl.model.shop import Shop
from shopdsl.model.shop_tables import first_machines, longest_waits, machine_stations
from shopdsl.model.supported_rules import FACTORY_RULES, FORMAT_3_RULES, TEXTBOOK_RULES, Support

SUPPORT = Support("the general decoder", (*TEXTBOOK_RULES, *FACTORY_RULES, *FORMAT_3_RULES))
_BUCKETS_AN_OPENING = 4


def floor_of(shop: Shop, problem: Problem, horizon: int, penalties: list[int] | None) -> Floor:
    """The shop as the arrays of the general decoder, with no operation on any machine yet.

    `penalties` is what a broken promise adds to each measure. With None, the floor has no `rules`.
    """
    SUPPORT.check(shop)
    machines = np.zeros(shop.machines.sum(), MACHINE)
    machines["station"] = machine_stations(shop)
    openings, index = _hours(shop, machines)
    jobs, related = _jobs(shop)
    return Floor(
        operations=np.concatenate([_operations(shop).ravel(), _heads(shop, machines, problem)]),
        jobs=jobs,
        machines=machines,
        firsts=first_machines(shop),
        times=_times(shop, machines),
        openings=openings,
        buckets=index,
        related=related,
        problem=problem,
        rules=NO_RULES if penalties is None else rules_of(shop, penalties),
        has_rules=switch(penalties is not None),
        heads=shop.times.size,
        now=shop.now,
        reach=shop.reach,
        horizon=horizon,
    )


def _operations(shop: Shop) -> Records:
    table: Records = np.zeros(shop.times.shape, OPERATION)
    jobs, stations = np.indices(shop.times.shape)
    goes_on, numbers = shop.next_stations >= 0, jobs * shop.stations + stations
    table["job"], table["station"], table["lag"] = jobs, stations, shop.lags
    table["machine"] = table["earlier"] = NONE
    table["later"] = np.where(goes_on, numbers - stations + shop.next_stations, NONE)
    np.put(table["earlier"], np.extract(goes_on, table["later"]), np.extract(goes_on, numbers))
    table["family"] = shop.setups.families[:, None] if shop.setups else 0
    table["wait"] = longest_waits(shop)
    table["begun"] = shop.begun
    table["fixed"] = shop.fixed.starts if shop.fixed else NONE
    floors = np.maximum(shop.release, shop.now)[:, None]
    if material := shop.rule(EarliestStarts):
        floors = np.maximum(floors, material.table(shop))
    table["floor"] = np.where(table["fixed"] == NONE, floors, table["fixed"])
    return table


def _heads(shop: Shop, machines: Records, problem: Problem) -> Records:
    heads = np.zeros(len(machines), OPERATION)
    heads["machine"], heads["station"], heads["fixed"] = np.arange(len(machines)), machines["station"], NONE
    heads["before"] = heads["after"] = shop.times.size + heads["machine"]
    heads["family"] = len(problem.setups) - 1
    return heads


def _jobs(shop: Shop) -> tuple[Records, Jobs]:
    jobs, starts = np.zeros(shop.jobs, JOB), np.arange(shop.jobs) * shop.stations
    jobs["first"] = starts + shop.visits.argmax(axis=1)
    jobs["last"] = starts + shop.stations - 1 - shop.visits[:, ::-1].argmax(axis=1)
    pairs = in_turn = np.zeros((0, 2), np.int64)
    if rule := shop.precedences:  # a job is also held back for one that precedes it at a single station
        pairs, in_turn = rule.pairs, rule.pairs if rule.crossed else rule.of_jobs
    firsts, thens = pairs[:, 0], in_turn[:, 1]
    spans = np.r_[2 * pairs[:, 1], 2 * in_turn[:, 0] + 1]  # each job's predecessors, and then its successors
    edges = np.r_[0, np.bincount(spans, minlength=2 * shop.jobs).cumsum()]
    jobs["predecessors"], jobs["successors"], jobs["related_end"] = edges[:-1:2], edges[1::2], edges[2::2]
    return jobs, np.r_[firsts, thens][np.argsort(spans, kind="stable")].astype(np.int32)


def _times(shop: Shop, machines: Records) -> Ints:
    """The processing times by job, with a column for each kind of machine, which is noted in `machines`.

    A machine that is never open long enough for a job, or never has the resources, cannot do it.
    """
    columns: list[Ints] = []
    for station in range(shop.stations):
        numbers, times = shop.machines_of(station), shop.times_at(station)
        if shop.calendar and not shop.calendar.pauses[station]:
            times = np.where(times <= [shop.calendar.longest_opening(each) for each in numbers], times, NONE)
        if shop.resources:
            times = np.where(shop.resources.able(shop, station), times, NONE)
        distinct = 1 if times.strides[1] == 0 or (times == times[:, :1]).all() else len(numbers)
        machines["column"][numbers] = len(columns) + np.arange(len(numbers)) % distinct
        columns += list(times.T[:distinct])
    return np.column_stack(columns)


def _hours(shop: Shop, machines: Records) -> tuple[Records, Jobs]:
    """The openings of all calendars, and their index. Notes in `machines` where each one's are."""
    openings, index = [np.zeros(0, OPENING)], [np.zeros(0, np.int64)]
    if shop.calendar:
        machines["pauses"] = shop.calendar.pauses[machines["station"]]
        for hours in dict.fromkeys(each for each in shop.calendar.hours if each.weekly or each.closed):
            numbers = [number for number, each in enumerate(shop.calendar.hours) if each == hours]
            table, buckets, shift = _indexed(shop.calendar.openings(numbers[0], shop.reach))
            first = sum(map(len, openings))
            fields = {
                "closes": 1,
                "opening": first,
                "bucket": sum(map(len, index)),
                "buckets": len(buckets),
                "shift": shift,
            }
            for name, value in fields.items():
                machines[name][numbers] = value
            openings, index = [*openings, table], [*index, first + buckets]
    return np.concatenate(openings), np.concatenate(index).astype(np.int32)


def _indexed(hours: Openings) -> tuple[Records, Ints, int]:
    table, last = np.zeros(len(hours.opens), OPENING), int(hours.opens[-1])
    table["opens"], table["closes"] = hours.opens, hours.closes
    shift = (last // (_BUCKETS_AN_OPENING * len(table))).bit_length()
    return table, np.searchsorted(hours.closes, np.arange((last >> shift) + 1) << shift), shift


def put_on_machines(floor: Floor, numbers: Ints, machines: Ints) -> None:
    """Put just these operations on these machines, in this order. `machines` count within stations."""
    operations, heads = floor.operations, np.arange(floor.heads, len(floor.operations))
    jobs, stations = np.divmod(numbers, len(floor.firsts) - 1)
    operations["machine"][numbers] = own = floor.firsts[stations] + machines
    operations["work"][numbers] = floor.times[jobs, floor.machines["column"][own]]
    members = np.r_[heads, numbers]
    members = members[np.argsort(operations["machine"][members], kind="stable")]
    following = np.roll(members, -1)
    following = np.where(following >= floor.heads, floor.heads + operations["machine"][members], following)
    operations["after"][members], operations["before"][following] = following, members


def put_fixed_work(shop: Shop, floor: Floor) -> None:
    if shop.fixed:
        starts, ends, operations = shop.fixed.starts.ravel(), shop.fixed.ends(shop).ravel(), floor.operations
        numbers = np.flatnonzero(starts != FREE)
        numbers = numbers[np.lexsort((ends[numbers], starts[numbers]))]
        put_on_machines(floor, numbers, shop.fixed.machines.ravel()[numbers])
        for name, values in (
            ("start", starts[numbers]),
            ("end", ends[numbers]),
            ("leave", ends[numbers]),
            ("pinned", 1),
        ):
            operations[name][numbers] = values
        for number in numbers[shop.batched[numbers % shop.stations]].tolist():
            _join_fixed_load(floor, number)


def _join_fixed_load(floor: Floor, number: int) -> None:
    """Put a fixed operation in the load of those before it on its machine, if they start and end with it."""
    operations, details = floor.operations, floor.rules.details
    own, load = operations[number], [number]
    while (ahead := operations[load[-1]]["before"]) < floor.heads and operations[ahead]["start"] == own[
        "start"
    ] < operations[ahead]["end"]:
        load.append(ahead)
    details["joins"][number] = len(load) > 1
    operations["work"][load] = operations["work"][load].max()


def read_rings(floor: Floor, after: Ints, starts: Ints) -> tuple[Ints, Ints]:
    """Each operation's machine within its station, and its turn among all: by start, then by its ring."""
    machines, places, onward = np.full(floor.heads, SKIPPED), np.zeros(floor.heads, np.int64), after.tolist()
    for machine, station in enumerate(floor.machines["station"].tolist()):
        ring, at = [], floor.heads + machine
        while (at := onward[at]) < floor.heads:
            ring.append(at)
        machines[ring], places[ring] = machine - floor.firsts[station], np.arange(len(ring))
    turns = np.empty(floor.heads, np.int64)
    turns[np.lexsort((places, starts[: floor.heads]))] = np.arange(floor.heads)
    return machines.reshape(len(floor.jobs), -1), turns.reshape(len(floor.jobs), -1)


def schedule_on(shop: Shop, floor: Floor, sequence: Jobs | None = None) -> Schedule:
    """The schedule that a floor holds. Without a `sequence`, the jobs are listed by their first starts."""
    operations = floor.operations
    machines, turns = read_rings(floor, operations["after"], operations["start"])

    def table(column: Ints) -> Ints:
        return column[: floor.heads].reshape(turns.shape) * (machines != SKIPPED)

    if sequence is None:
        sequence = np.argsort(turns.ravel()[floor.jobs["first"]]).astype(np.int32)
    schedule = Schedule(
        sequence.copy(), machines, table(operations["start"]), table(operations["end"]), turns
    )
    if shop.rule(Buffers):
        schedule = evolve(schedule, leaves=table(operations["leave"]))
    if shop.resources:
        details = floor.rules.details
        setup_starts = table(np.where(details["reserved"] > 0, details["setup_start"], UNSAID))
        schedule = evolve(schedule, setup_starts=setup_starts, uses=chosen_resources(shop, floor.rules))
    return schedule
