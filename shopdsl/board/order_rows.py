"""Adds and removes orders in a shop's keywords, of which many have an entry for each order."""

from typing import Any

from shopdsl.model.shop import Shop
from shopdsl.model.shop_arguments import Fields

_BY_ORDER = ("times", "job_names", "weights", "release", "due", "families", "sizes", "lots", "initial_setups")
_BY_STATION_OR_ORDER = ("lags", "max_waits")


def named_keywords(shop: Shop) -> Fields:
    """Return a shop's keywords with orders and stations by name, so that entries survive a change of rows."""
    fields = shop.to_dict()
    names = fields.setdefault("job_names", [str(job + 1) for job in range(shop.jobs)])
    fields.setdefault("station_names", [f"Station {station + 1}" for station in range(shop.stations)])
    fields["machines"] = shop.machines.tolist()
    known = set(names)

    def name(job: Any) -> str:
        return job if job in known else names[int(job) - 1]

    for key in fields.keys() & {"fixed", "earliest"}:
        fields[key] = [each | {"job": name(each["job"])} for each in fields[key]]
    for need in fields.get("needs", ()):
        if need.get("jobs") is not None:
            need["jobs"] = list(map(name, need["jobs"]))
    if "firm" in fields:
        fields["firm"] = list(map(name, fields["firm"]))
    if "precedences" in fields:
        fields["precedences"] = [[name(a), name(b), *rest] for a, b, *rest in fields["precedences"]]
    if isinstance(fields.get("setups"), dict) or isinstance(fields.get("initial_setups"), dict):
        fields.setdefault("families", list(names))  # a copy of an order then has its changeovers
    return fields


def own_columns(fields: Fields) -> list[str]:
    """Return the titles of an order's own texts: all but its family, which comes with its changeovers."""
    families = [str(each).split(" / ") for each in fields.get("families") or ()]
    return [
        title
        for title, texts in fields.get("job_data", {}).items()
        if not (families and all(text in parts for text, parts in zip(texts, families, strict=True)))
    ]


def with_copy(fields: Fields, job: int, name: str) -> Fields:
    """Return the keywords with one more order, which has the times, family, waits and tools of `job`."""
    names = fields["job_names"]
    copied = _with_rows(fields, [*range(len(names)), job]) | {"job_names": [*names, name]}
    if "needs" in fields:
        copied["needs"] = [
            need | {"jobs": [*need["jobs"], name]} if names[job] in (need.get("jobs") or ()) else need
            for need in fields["needs"]
        ]
    return copied


def without(fields: Fields, job: int) -> Fields:
    """Return the keywords without an order, and without the entries that name it."""
    name = fields["job_names"][job]
    left = _with_rows(fields, [each for each in range(len(fields["job_names"])) if each != job])
    for key in fields.keys() & {"fixed", "earliest"}:
        left[key] = [each for each in fields[key] if each["job"] != name]
    if "firm" in fields:
        left["firm"] = [each for each in fields["firm"] if each != name]
    if "precedences" in fields:
        left["precedences"] = [each for each in fields["precedences"] if name not in each[:2]]
    if "needs" in fields:
        left["needs"] = [
            need | {"jobs": [each for each in need["jobs"] if each != name]} if need.get("jobs") else need
            for need in fields["needs"]
            if need.get("jobs") != [name]
        ]
    if "families" in fields:
        for key in ("setups", "initial_setups"):
            if isinstance(fields.get(key), dict):
                left[key] = _of_families(fields[key], set(map(str, left["families"])))
    return left


def _of_families(times: Any, families: set[str]) -> Any:
    if not isinstance(times, dict):
        return times
    return {name: _of_families(each, families) for name, each in times.items() if name in families}


def _with_rows(fields: Fields, jobs: list[int]) -> Fields:
    def rows(table: list[Any]) -> list[Any]:
        return [table[job] for job in jobs]

    def square(matrix: list[Any]) -> list[Any]:
        return [rows(row) for row in rows(matrix)]

    chosen: Fields = {key: rows(fields[key]) for key in _BY_ORDER if isinstance(fields.get(key), list)}
    for key in _BY_STATION_OR_ORDER:
        if isinstance(fields.get(key), list) and isinstance(fields[key][0], list):
            chosen[key] = rows(fields[key])
    if "job_data" in fields:
        chosen["job_data"] = {title: rows(texts) for title, texts in fields["job_data"].items()}
    setups = fields.get("setups")
    if isinstance(setups, list) and isinstance(setups[0], list) and "families" not in fields:
        by_station = isinstance(setups[0][0], list)
        chosen["setups"] = list(map(square, setups)) if by_station else square(setups)
    return fields | chosen
