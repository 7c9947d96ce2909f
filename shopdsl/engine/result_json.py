"""The parts of a result's JSON form that describe its shop, its jobs and its begun work."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from shopdsl.model.schedule import UNSAID, Schedule
from shopdsl.model.schedule_times import completions, first_starts, kept_setups
from shopdsl.model.shop import NEVER_DUE, Shop
from shopdsl.model.shop_tables import due_dates
from shopdsl.model.ticks import in_units


def instance_entry(shop: Shop) -> dict[str, Any]:
    """Return what a JSON result says about its shop: size, digest, and any rules, names and dates."""
    begins = shop.dates.begins
    always = {
        "name": shop.name,
        "jobs": shop.jobs,
        "stations": shop.stations,
        "machines": shop.machines.tolist(),
        "flow": shop.flow_name,
        "time_format": shop.time_format,
        "sha256": shop.digest(),
    }
    optional = {
        "sha256_as_given": shop.earlier.digest if shop.earlier else None,
        "plants": shop.plants if shop.plants > 1 else None,
        "no_idle": (np.flatnonzero(shop.no_idle) + 1).tolist(),
        "rules": shop.constraints,
        "timing": shop.timing.name if shop.timing else None,
        "job_names": shop.job_names,
        "station_names": shop.station_names,
        "machine_names": shop.machine_names,
        "begins": shop.dates.iso(0) if begins else None,
        "unit": shop.dates.unit,
        "timezone": getattr(begins.tzinfo, "key", None) if begins else None,
    }
    return always | {key: _as_lists(value) for key, value in optional.items() if value}


def job_entries(shop: Shop, schedule: Schedule) -> Iterator[dict[str, Any]]:
    """Yield each job's start, end, due date, lateness and carried columns, in the order of the sequence."""
    starts = first_starts(shop, schedule).tolist()
    ends = completions(shop, schedule).tolist()
    dues = due_dates(shop).tolist()
    for job in schedule.sequence.tolist():
        ticks = {"start": starts[job], "end": ends[job]}
        if dues[job] != NEVER_DUE:
            ticks["due"] = dues[job]
        times = {key: in_units(value, shop.time_scale) for key, value in ticks.items()}
        entry: dict[str, Any] = {"job": job + 1, **times}
        if schedule.plants is not None:
            entry["plant"] = schedule.plants.item(job, 0) + 1
        if shop.dates.begins:
            entry |= {f"{key}_at": shop.dates.iso(value) for key, value in times.items()}
        if "due" in times:
            delay = ends[job] - dues[job]
            entry["late_by"] = in_units(delay, shop.time_scale) if delay > 0 else 0
        if shop.job_data:
            entry["data"] = {title: texts[job] for title, texts in shop.job_data.items()}
        yield entry


def begun_entries(shop: Shop) -> list[dict[str, Any]]:
    """Return the job and station, from 1, of each operation that had begun before the plan was made.

    One whose set-up still has resources also says what it `holds`, as in `fixed`. One that is kept from an
    earlier plan has the `setup` and any `setup_start` that it had there, so that the next plan can show them.
    """
    if not shop.fixed:
        return []
    entries: dict[tuple[int, int], dict[str, Any]] = {
        (job, station): {"job": job + 1, "station": station + 1}
        for job, station in np.argwhere(shop.fixed.begun).tolist()
    }
    lengths, starts = kept_setups(shop)
    for job, station in np.argwhere(lengths).tolist():
        entries[job, station]["setup"] = in_units(lengths.item(job, station), shop.time_scale)
        if starts[job, station] != UNSAID:
            entries[job, station]["setup_start"] = in_units(starts.item(job, station), shop.time_scale)
    if supply := shop.resources:
        for held in supply.reserved:
            entries[held.job, held.station].setdefault("holds", []).append(
                {
                    "resource": supply.names[held.resource],
                    "amount": in_units(held.amount, supply.scale),
                    "start": in_units(held.start, shop.time_scale),
                    "end": in_units(held.end, shop.time_scale),
                }
            )
    return list(entries.values())


def _as_lists(value: Any) -> Any:
    return list(map(_as_lists, value)) if isinstance(value, tuple) else value
