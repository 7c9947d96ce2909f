"""Writing a result in the form that a file's extension asks for."""

import json
from collections.abc import Callable
from pathlib import Path

from shopdsl.engine.result import FORMAT, Evaluation, Result
from shopdsl.errors import InputError, check_format, located
from shopdsl.files.output import tables
from shopdsl.files.text import parse_tables, read_text
from shopdsl.files.writing import check_writable, write_whole
from shopdsl.model.shop import Shop

EXTENSIONS = (".html", ".xlsx", ".csv", ".png", ".svg", ".json")


def result_json(result: Evaluation) -> str:
    """One line a key, so that the head of a file can be read without tools."""
    members = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in result.to_dict().items())
    return "{\n" + ",\n".join(members) + "\n}\n"


def check_output(path: Path, shop: Shop) -> None:
    if path.suffix.lower() not in EXTENSIONS:
        raise InputError(f"{path}: the extension must be one of {', '.join(EXTENSIONS)}")
    if path.suffix.lower() == ".xlsx":
        with located(str(path)):
            tables.check_fits_workbook(shop)
    check_writable(path)


def write_result(result: Evaluation, path: Path) -> None:
    check_output(path, result.shop)
    write_whole(path, _rendered(result, path.suffix.lower()[1:]))


def _rendered(result: Evaluation, kind: str) -> str | bytes:
    if kind in _WITHOUT_CHARTS:
        return _WITHOUT_CHARTS[kind](result)
    from shopdsl.files.output import front_chart, gantt, page  # matplotlib is slow to load

    if kind == "html":
        return page.page(result)
    if isinstance(result, Result) and result.front:
        return front_chart.front_chart(result, kind)
    return gantt.gantt_chart(result, kind)


_WITHOUT_CHARTS: dict[str, Callable[[Evaluation], str | bytes]] = {
    "json": result_json,
    "csv": tables.csv_text,
    "xlsx": tables.workbook,
}


def stored_sequence(path: Path, member: int | None, shop: Shop) -> tuple[list[int], list[str]]:
    """The sequence of a JSON result for this shop, or of a member of its front, and the objectives' names."""
    with located(str(path)):
        stored = parse_tables(read_text(path), path)
        check_format(stored, FORMAT)
        try:
            if stored["instance"]["sha256"] != shop.digest():
                raise InputError(f"this is a result for another shop than {shop.name}")
            front = stored.get("front", [])
            if member is not None and not 1 <= member <= len(front):
                raise InputError(f"there is no member {member}; its front has {len(front)}")
            chosen = stored if member is None else front[member - 1]
            return list(chosen["sequence"]), list(map(str, chosen["objectives"]))
        except (KeyError, TypeError):
            raise InputError("this is not a result of shopdsl") from None
