"""Copies a shop's resources, loads, buffers, tanks, lots and promises into the factory kernels' arrays."""

import numpy as np

from shopdsl.errors import InputError, shown
from shopdsl.kernels.evaluate.factory import rule_arrays
from shopdsl.kernels.evaluate.factory.rule_arrays import Rules
from shopdsl.kernels.evaluate.factory.schedule_arrays import NONE, Records
from shopdsl.model.arrays import Ints, Jobs
from shopdsl.model.base_shop import UNLIMITED
from shopdsl.model.loads import load_numbers
from shopdsl.model.machine_orders import Orders
from shopdsl.model.rules.base import FOREVER
from shopdsl.model.rules.calendars import openings_of
from shopdsl.model.rules.resource_forms import DURING
from shopdsl.model.rules.resource_supply import NO_NEED, Steps
from shopdsl.model.schedule import UNSAID
from shopdsl.model.shop import Shop
from shopdsl.model.shop_tables import first_machines

_RECORDS = {
    "details": rule_arrays.DETAIL,
    "choices": rule_arrays.CHOICE,
    "uses": rule_arrays.USE,
    "options": rule_arrays.OPTION,
    "stations": rule_arrays.STATION,
    "steps": rule_arrays.STEP,
    "fingers": np.int32,
    "log": rule_arrays.CHANGE,
    "sizes": rule_arrays.SIZES,
    "ahead": np.int32,
    "penalties": np.int64,
}
NO_RULES = Rules(**{name: np.zeros(0, dtype) for name, dtype in _RECORDS.items()})


def rules_of(shop: Shop, penalties: list[int]) -> Rules:
    """Return the shop's rules with nothing booked. A broken promise adds `penalties` to the measures."""
    details = _details(shop)
    needs = shop.resources.needs if shop.resources else ()
    buffered = np.flatnonzero((shop.room > 0) & (shop.room < UNLIMITED))
    supplies = []
    if resources := shop.resources:
        supplies = [resources.limits(shop, each, shop.reach) for each in range(len(resources.names))]
    # An option is a resource and a station: those of each need in turn, and then each station's buffer.
    pairs = [(resource, need.station) for need in needs for resource in need.resources]
    stations = np.zeros(shop.stations, rule_arrays.STATION)
    stations["capacity"] = shop.batches.capacities if shop.batches else 0
    for station in buffered.tolist():
        stations["buffer"][station] = len(pairs)
        pairs.append((len(supplies), station))
        supplies.append(Steps(np.zeros(1, np.int64), shop.room[[station]]))
    distinct, fingers = np.unique(np.array(pairs, np.int64).reshape(-1, 2), axis=0, return_inverse=True)
    options = np.zeros(len(pairs), rule_arrays.OPTION)
    options["resource"], options["finger"] = distinct[fingers.ravel(), 0], fingers.ravel()
    uses = _uses(shop, details)
    changes = _most_changes(shop, len(uses))
    steps, firsts = _steps(supplies, 2 * changes)
    return Rules(
        details=details,
        choices=np.full(shop.times.size, np.array((NONE, NONE, NONE, 0, 0), rule_arrays.CHOICE)),
        uses=uses,
        options=options,
        stations=stations,
        steps=steps,
        fingers=firsts[distinct[:, 0]].astype(np.int32),
        log=np.empty(changes, rule_arrays.CHANGE),
        sizes=np.array([(firsts[-1], 0)], rule_arrays.SIZES),
        ahead=_station_orders(shop, details),
        penalties=np.array(penalties, np.int64),
    )


def _details(shop: Shop) -> Records:
    """Return a record for each operation, and for each machine's head."""
    details: Records = np.zeros(shop.times.size + shop.machines.sum(), rule_arrays.DETAIL)
    details["reserved"] = details["logged"] = NONE
    table = details[: shop.times.size].reshape(shop.times.shape)
    table["lots"] = shop.lots
    table["longest_setup"] = shop.longest_setups * ~shop.begun
    table["promised"] = FOREVER
    blocked = (shop.flow == "blocking") | (shop.room == 0)
    holds = np.where(blocked, rule_arrays.UNTIL_NEXT_STARTS, rule_arrays.UNTIL_THERE_IS_ROOM)
    table["holds"] = np.where(shop.drains, rule_arrays.UNTIL_NEXT_ENDS, holds) * shop.holds_machine
    if shop.batches:
        table["size"] = shop.batches.sizes[:, None]
        table["kind"] = shop.batches.kinds
    if shop.promises and shop.due is not None:
        table["promised"][shop.promises.jobs] = shop.due[shop.promises.jobs, None]
    return details


def _spans(owners: Ints, count: int) -> tuple[Ints, Ints]:
    """Return where the entries of each of `count` owners start and end, in a list that is sorted by owner."""
    edges = np.searchsorted(owners, np.arange(count + 1))
    return edges[:-1], edges[1:]


def _station_orders(shop: Shop, details: Records) -> Jobs:
    """Return the operations that others wait for at their station, and note in `details` which are whose."""
    first, then, station = shop.precedences.at_stations.T if shop.precedences else np.zeros((3, 0), np.int64)
    waiting = then * shop.stations + station
    details["waits_for"], details["waits_for_end"] = _spans(np.sort(waiting), len(details))
    return (first * shop.stations + station)[np.argsort(waiting, kind="stable")].astype(np.int32)


def _use_places(shop: Shop) -> tuple[Ints, Ints, Ints]:
    """Return the job, station and slot of each entry of `Rules.uses`.

    An operation's needs are met in turn: first those with the fewest options, and of those the longest.
    """
    assert shop.resources is not None
    slots, needs = shop.resources.slots, shop.resources.needs
    jobs, stations, places = np.nonzero((slots != NO_NEED) & shop.visits[..., None])
    keys = np.array([(need.during != "both", len(need.resources)) for need in needs])[
        slots[jobs, stations, places]
    ]
    order = np.lexsort((*keys.T, stations, jobs))
    return jobs[order], stations[order], places[order]


def _uses(shop: Shop, details: Records) -> Records:
    """Return the needs of all operations, and note in `details` which are whose."""
    if shop.resources is None:
        return NO_RULES.uses
    needs = shop.resources.needs
    of_needs = np.zeros(len(needs), rule_arrays.USE)
    of_needs["amount"] = [need.amount for need in needs]
    of_needs["during"] = [DURING.index(need.during) for need in needs]
    of_needs["machine"] = [
        NONE if need.machine is None else shop.machines_of(need.station)[need.machine] for need in needs
    ]
    of_needs["options_end"] = np.cumsum([len(need.resources) for need in needs])
    of_needs["options"][1:] = of_needs["options_end"][:-1]
    jobs, stations, slots = _use_places(shop)
    uses: Records = of_needs[shop.resources.slots[jobs, stations, slots]]
    details["uses"], details["uses_end"] = _spans(jobs * shop.stations + stations, len(details))
    for job, station, names in shop.fixed.uses if shop.fixed else ():
        assert shop.fixed is not None
        named = shop.resources.named(
            job, station, shop.fixed.machines[job, station], names, not shop.begun[job, station]
        )
        if unused := set(names) - {shop.resources.names[each] for each in named if each != UNSAID}:
            raise InputError(
                f"fixed: {shop.job_label(job)} has no need at {shop.station_label(station)} "
                f"that uses {shown(min(unused))}"
            )
        own = details[job * shop.stations + station]
        for at in range(own["uses"], own["uses_end"]):
            if (resource := named[slots[at]]) != UNSAID:
                uses["options"][at] += needs[shop.resources.slots[job, station, slots[at]]].resources.index(
                    resource
                )
                uses["options_end"][at] = uses["options"][at] + 1
    uses["chosen"] = uses["options"]
    return uses


def chosen_resources(shop: Shop, rules: Rules) -> Ints:
    """Return the resource that meets each need of each operation, by job, station and slot."""
    assert shop.resources is not None
    table = np.full(shop.resources.slots.shape, UNSAID)
    table[_use_places(shop)] = rules.options["resource"][rules.uses["chosen"]]
    return table


def choices_of(shop: Shop, orders: Orders) -> Records:
    """Return each operation's machine in a solution and, if that has its schedule, its load and resource."""
    choices: Records = np.zeros(shop.times.shape, rule_arrays.CHOICE)
    choices["machine"] = first_machines(shop)[:-1] + orders.machines
    choices["load"] = choices["behind"] = NONE
    if (schedule := orders.schedule) is None:
        return choices.ravel()
    choices["load"] = np.where(shop.batched, load_numbers(shop, schedule), NONE)
    if shop.resources and schedule.uses is not None:
        needs = shop.resources.needs
        has_options = np.array([len(need.resources) > 1 for need in needs] + [False])[shop.resources.slots]
        for job, station, slot in np.argwhere(has_options & (schedule.uses != UNSAID)).tolist():
            options = needs[shop.resources.slots[job, station, slot]].resources
            choices["prefers"][job, station] = options.index(schedule.uses[job, station, slot])
    return choices.ravel()


def _most_changes(shop: Shop, uses: int) -> int:
    """Return how long the undo log can get. A booking takes one more entry for each time that it pauses."""
    pauses = 0
    if shop.resources:
        at_once = (shop.resources.slots != NO_NEED).sum(axis=2).max(axis=0)
        for station in np.flatnonzero(at_once).tolist():
            openings = (
                openings_of(shop, station, machine).opens for machine in range(shop.machines[station])
            )
            pauses += int(at_once[station]) * sum(map(len, openings))
    return uses + 2 * pauses + 5 * int(shop.holds_machine.sum())


def _steps(supplies: list[Steps], spare: int) -> tuple[Records, Ints]:
    """Return a linked list for each resource, with room for more steps, and where each list starts."""
    # Two more steps end each list, so that one follows even the time FOREVER.
    firsts = np.cumsum([0, *(len(each.times) + 2 for each in supplies)])
    steps: Records = np.empty(firsts[-1] + spare, rule_arrays.STEP)
    for first, (times, amounts) in zip(firsts.tolist(), supplies, strict=False):
        own = steps[first : first + len(times) + 2]
        own["time"], own["free"] = (
            np.r_[times, FOREVER, 2 * FOREVER],
            np.r_[amounts, 4 * FOREVER, 4 * FOREVER],
        )
    numbers = np.arange(firsts[-1])
    steps["before"][numbers], steps["after"][numbers] = numbers - 1, numbers + 1
    return steps, firsts
