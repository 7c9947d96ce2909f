"""The summary of a result as labelled lines, for the terminal, the workbook, the PDF and the HTML page."""

import numpy as np

from shopdsl.engine.result import NO_OVERTAKING, SEQUENCES, Evaluation, Result
from shopdsl.errors import MOST_LISTED, counted, listed, option
from shopdsl.model.arrays import Floats
from shopdsl.model.loads import joins_a_load, load_times
from shopdsl.model.objectives import ON_TIME, is_custom, overtaking_is_futile
from shopdsl.model.resource_use import ResourceUse, resource_uses
from shopdsl.model.schedule_times import completions, setup_lengths, work_times
from shopdsl.model.shop import Shop
from shopdsl.model.supported_rules import PLANTS, has_only_sequences
from shopdsl.model.violation import machine_freed_at
from shopdsl.read.benchmarks.best_known import recognise, tardiness_scale
from shopdsl.write.rule_facts import Facts as Facts
from shopdsl.write.rule_facts import promise_facts, use_facts
from shopdsl.write.time_formatting import (
    job_name,
    length_text,
    moment_text,
    station_name,
    value_text,
    wall_clock,
)

_ENDINGS = {
    "time": "stopped at the time limit",
    "cpu_time": "stopped at the limit on processor time",
    "iterations": "stopped at the iteration limit",
    "evaluations": "stopped at the limit on evaluations",
    "stall": "stopped at the stall limit",
    "target": "reached the target",
    "optimal": "proved optimal",
    "interrupt": "interrupted",
    "error": "a step failed",
    "finished": "nothing more to do",
}


def summary_facts(result: Evaluation) -> Facts:
    """Return a result's summary as pairs of a label and its text."""
    return [*_shop_facts(result), *search_facts(result), *_schedule_facts(result)]


def planner_facts(result: Evaluation) -> Facts:
    """Return the summary's lines on the shop and its plan, which are all but the `search_facts`."""
    return [*_shop_facts(result), *_schedule_facts(result)]


def _shop_facts(result: Evaluation) -> Facts:
    shop = result.shop
    public = recognise(result.shop)
    alias = f" (the public instance {public.name})" if public and public.name != shop.name else ""
    rules = [each for each in shop.constraints if each not in ("parallel machines", PLANTS)]
    facts = promise_facts(result)
    facts += [("shop", f"{shop.name}{alias}: {', '.join([shop.size_in_words, *rules])}")]
    if shop.hybrid:
        facts += [("machines", ", ".join(map(str, shop.machines.tolist())))]
    if shop.timing:
        facts += [("timing", shop.timing.name)]
    if shop.data:
        facts += [("data", listed([_data_entry(*each) for each in shop.data.items()]))]
    if shop.dates.begins:
        last = completions(shop, result._schedule).max() / shop.time_scale
        facts += [
            ("plan", f"{moment_text(shop, 0)} to {moment_text(shop, last, True)}, {wall_clock(shop, 0).year}")
        ]
    if shop.earlier is not None:
        facts += [("planned again", f"from {moment_text(shop, shop.now / shop.time_scale)}")]
    return facts


def search_facts(result: Evaluation) -> Facts:
    """Return the summary's lines on the search, the objectives' values and their bounds."""
    shop = result.shop
    first, *others = ((name, value_text(result, name, value)) for name, value in result.objectives.items())
    if result._objective == ON_TIME.full_name and (then := ON_TIME.then):
        least = value_text(result, then.name, then.in_units(shop, then.lower_bound(shop)))
        others = [(name, f"{text} (no plan is shorter than {least})") for name, text in others]
    if not isinstance(result, Result):
        return [first, *_comparisons(result), *others]
    effort = f"{counted(result.iterations, 'iteration')}, {counted(result.evaluations, 'evaluation')}"
    ending = _ENDINGS[result.stopped_by]
    if result.optimal_among == SEQUENCES and not result.front:
        ending = "no sequence is better"
    elif result.optimal_among == NO_OVERTAKING:
        ending += " without overtaking"
    facts = [("recipe", f"{result.recipe}, seed {result.seed}")]
    if source := result.resolved_recipe.get("source"):
        facts.append(("source", source))
    facts.append(("search", f"{result.seconds:.2f} s, {effort}; {ending}"))
    if not result.front:
        return [*facts, first, *_comparisons(result), *others]
    number = [each.objectives for each in result.front].index(result.objectives) + 1
    about = f"{counted(len(result.front), 'member')}; number {number} is balanced, and shown here"
    return [*facts, ("front", about), first, *others]


def _data_entry(name: str, numbers: float | Floats) -> str:
    """Describe an entry of a shop's `data`: a number by its value, and an array by its shape."""
    if isinstance(numbers, float):
        return f"{name} = {numbers:.15g}"
    return f"{name} ({' by '.join(map(str, numbers.shape))})"


def _comparisons(result: Evaluation) -> Facts:
    """Return the summary's lines that compare the value with the best known and with the lower bound."""
    shop = result.shop
    if shop.timing:  # for which there is no bound
        return []
    value = result.value
    bound = result.lower_bound
    known = result.best_known
    facts = []
    if known is not None:
        facts.append(("best known", f"{known:.15g} (this {_relation(shop, value, known)})"))
    objective = next(iter(result.objectives))
    narrow = result.bound_covers == NO_OVERTAKING
    without = " without overtaking" if narrow else ""
    gap = (
        f" (this is at most {value / bound - 1:.2%} above optimal{without})" if value < 2 * bound else without
    )
    judged = f" (this is optimal{without})" if value == bound else gap
    facts.append(
        ("lower bound", value_text(result, objective, bound) + judged + ("" if narrow else ", for all plans"))
    )
    may_help = not (shop.overtaking or overtaking_is_futile(shop, objective)) and (narrow or value > bound)
    if may_help and isinstance(result, Result) and not (is_custom(objective) or has_only_sequences(shop)):
        facts.append(
            (
                "overtaking",
                f"off; {option('overtaking', True)} gives each machine its own order, which may do better",
            )
        )
    return facts


def _relation(shop: Shop, value: float, known: float) -> str:
    if value == known:
        return "equals it"
    side = "above" if value > known else "below"
    by = abs(value - known)
    if scale := tardiness_scale(shop):
        return f"is {by:.15g} {side}, which is {by / scale:.2%} of its gain on due-date order"
    return f"is {abs(value / known - 1):.2%} {side}"


def _schedule_facts(result: Evaluation) -> Facts:
    """Return the summary's lines on the file's order, utilisation, late jobs and changes of plan."""
    if isinstance(result, Result) and result.front:
        return []
    shop = result.shop
    facts = []
    if isinstance(result, Result) or result.sequence != tuple(range(1, shop.jobs + 1)):
        changes = [
            f"{name} {value_text(result, name, old)} ({_change(result.objectives[name], old)})"
            for name, old in result.file_order.items()
        ]
        facts.append(("file's order", ", ".join(changes)))
    named = shop.station_names and shop.stations <= MOST_LISTED
    shares = (
        f"{station_name(shop, number) + ' ' if named else ''}{share:.0%}"
        for number, share in enumerate(result.utilisation, 1)
    )
    facts.append(("utilisation", ", ".join(shares)))
    resources = resource_uses(result.shop, result._schedule)
    facts += use_facts(result, resources)
    if resources or (shop.stations > 1 and (shop.station_names or shop.dates.begins)):
        facts.append(("bottleneck", _bottleneck(result, resources)))
    notes = shop.file_notes
    left_out = [("on hold", listed(list(notes.on_hold)))] if notes.on_hold else []
    left_out += [("not used", "; ".join(notes.unused))] if notes.unused else []
    return facts + _lateness_facts(result) + _replanning_facts(result) + left_out


def _bottleneck(result: Evaluation, resources: list[ResourceUse]) -> str:
    """Name the busiest station, or the first of the `resources` if that is busier still."""
    shop = result.shop
    schedule = result._schedule
    work = work_times(shop, schedule).sum(axis=0)
    # A tank is of no other use while the next station works on its job.
    next_work = np.take_along_axis(load_times(shop, schedule), shop.next_stations, axis=1)
    emptied = np.minimum(machine_freed_at(shop, schedule) - schedule.ends, next_work) * shop.drains
    taken = work + (setup_lengths(shop, schedule) + emptied * ~joins_a_load(shop, schedule)).sum(axis=0)
    busy = np.array(result.utilisation) * taken / np.maximum(work, 1)
    if resources and round(resources[0].share, 2) > round(busy.max(), 2):
        return f"{resources[0].name}, a resource that is used to {resources[0].share:.0%} of its capacity"
    how = "works or is set up" if shop.setups else "works"
    if shop.drains[busy.argmax()]:
        how = "works, is set up or is emptied" if shop.setups else "works or is emptied"
    name = station_name(shop, int(busy.argmax()) + 1)
    whose = "its open" if shop.calendar else "the"
    return f"{name}, which {how} {busy.max():.0%} of {whose} time"


def _lateness_facts(result: Evaluation) -> Facts:
    shop = result.shop
    late = sorted(result.late_jobs.items(), key=lambda each: -each[1])
    if not late:
        return [] if shop.due is None else [("late jobs", "none")]
    facts = [
        ("late jobs", f"{len(late):,} of {shop.jobs:,}: {listed([_lateness(shop, *each) for each in late])}")
    ]
    if hopeless := [job_name(shop, job) for job in result.hopeless_jobs]:
        facts.append(
            (
                "beyond saving",
                f"{listed(hopeless)}: no plan could save {'it' if len(hopeless) == 1 else 'these'}",
            )
        )
    return facts


def _replanning_facts(result: Evaluation) -> Facts:
    shop = result.shop
    changes = result.changes
    if changes is None:
        return []
    moves = [
        f"{job_name(shop, job)} from {moment_text(shop, was, True)} to {moment_text(shop, now, True)}"
        for job, was, now in sorted(changes.moved, key=lambda each: each.was - each.now)
    ]
    facts = [
        ("new jobs", listed([job_name(shop, job) for job in changes.new])),
        ("gone", listed(changes.gone)),
    ]
    moved = f"{len(moves):,} of {shop.jobs - len(changes.new):,}: {listed(moves)}" if moves else "none"
    late = result.late_jobs
    newly_late = [
        job for job, was, now in changes.moved if job in late and round(now - was - late[job], 6) >= 0
    ]
    facts += [("moved dates", moved), ("now late", listed([job_name(shop, job) for job in newly_late]))]
    if isinstance(result, Result) and (free := result.free_hand):
        gains = ", ".join(
            f"{name} {value_text(result, name, value)} instead of {value_text(result, name, own)}"
            for name, value in free["objectives"].items()
            if value != (own := result.objectives[name])
        )
        gain = f"reach {gains}" if gains else "keep more promises"
        cost = f"by moving up to {counted(free['moved'], 'date')}"
        facts += [("a free hand", f"would {gain}, {cost}; {option('stability', 0)} takes it")]
    return [fact for fact in facts if fact[1]]


def _lateness(shop: Shop, job: int, delay: float) -> str:
    """Describe how late a job is, with any weight other than 1, so that the list sums to the tardiness."""
    weight = shop.weights[job - 1] / shop.weight_scale
    text = f"{job_name(shop, job)} by {length_text(shop, delay)}"
    return text if weight == 1 else f"{text} (weight {weight:.15g})"


def _change(new: float, old: float) -> str:
    if new == old:
        return "the same"
    by = f"{abs(new / old - 1):.1%} " if old else ""
    return f"this plan has {by}{'less' if new < old else 'more'}"
