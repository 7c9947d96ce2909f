"""Formats a shop's times, dates and names for people to read."""

from datetime import datetime, time, timedelta

from shopdsl.engine.result import Evaluation
from shopdsl.model.shop import Shop

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def time_text(shop: Shop, value: float) -> str:
    """Format a time in the way that the shop's file wrote its times: as a number, h:mm or h:mm:ss."""
    if shop.time_format == "number":
        return f"{value:.15g}"
    larger, least = divmod(round(float(value), 6), 60)
    parts = (
        [f"{larger:.0f}"] if shop.time_format == "h:mm" else [f"{larger // 60:.0f}", f"{larger % 60:02.0f}"]
    )
    return ":".join([*parts, f"{'0' if least < 10 else ''}{least:.8g}"])


def job_name(shop: Shop, job: int) -> str:
    """Return the name of a job, which is numbered from 1, or else its number."""
    return shop.job_names[job - 1] if shop.job_names else str(job)


def station_name(shop: Shop, station: int) -> str:
    return shop.station_names[station - 1] if shop.station_names else f"station {station}"


def machine_name(shop: Shop, station: int, machine: int) -> str | int:
    names = shop.machine_names[station - 1] if shop.machine_names else None
    return names[machine - 1] if names else machine


def length_text(shop: Shop, value: float, in_days: bool = True) -> str:
    """Format a duration: in days, hours and minutes if the shop has dates, or else in its time format."""
    if not shop.dates.begins:
        return _with_unit(shop, value)
    seconds = round(value * shop.dates.seconds)
    parts = []
    for unit, size in (("d", 86_400), ("h", 3600), ("min", 60), ("s", 1))[0 if in_days else 1 :]:
        count, seconds = divmod(seconds, size)
        parts += [f"{count:,} {unit}"] if count and (unit != "s" or value * shop.dates.seconds < 600) else []
    return " ".join(parts) or "0"


def value_text(result: Evaluation, objective: str, value: float) -> str:
    """Format a value of one of a result's objectives. A time stays in the shop's unit, as targets do."""
    return _with_unit(result.shop, value) if objective in result._time_objectives else f"{value:.15g}"


def _with_unit(shop: Shop, value: float) -> str:
    return time_text(shop, value) + (
        f" {shop.dates.unit}" if shop.dates.unit and shop.time_format == "number" else ""
    )


def wall_clock(shop: Shop, value: float) -> datetime:
    """Return the local date and time of a shop time, to the second and without a time zone."""
    return shop.dates.at(round(value * shop.dates.seconds)).replace(tzinfo=None)


def day_text(when: datetime) -> str:
    return f"{_DAYS[when.weekday()]} {when.day} {_MONTHS[when.month - 1]}"


def moment_text(shop: Shop, value: float, ends_a_day: bool = False) -> str:
    """Format a point in time, as a date if the shop has dates. With `ends_a_day`, midnight is 24:00."""
    if not shop.dates.begins:
        return time_text(shop, value)
    when = wall_clock(shop, value)
    if ends_a_day and when.time() == time():
        return f"{day_text(when - timedelta(1))} 24:00"
    return f"{day_text(when)} {when.hour:02}:{when.minute:02}"


def lane_name(shop: Shop, station: int, machine: int, plant: int = 1) -> str:
    """Return a machine's label in charts and work lists. Station, machine and plant count from 1."""
    name = _name_in_its_plant(shop, station, machine)
    return f"plant {plant}, {name}" if shop.plants > 1 else name


def _name_in_its_plant(shop: Shop, station: int, machine: int) -> str:
    name = station_name(shop, station)
    own = machine_name(shop, station, machine)
    if isinstance(own, str) and not own.isdigit():
        return own if own.casefold().startswith(name.casefold()) else f"{name}: {own}"
    return f"{name} #{own}" if shop.machines[station - 1] > 1 else name
