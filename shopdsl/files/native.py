"""The native shop file: TOML or JSON with the same keys."""

import inspect
import json
from typing import Any

from shopdsl.errors import InputError, check_format, check_keys
from shopdsl.files.reading import Fields
from shopdsl.model.shop import Shop

FORMAT = 1
_OF_THE_SHOP = tuple(inspect.signature(Shop).parameters)


def native_fields(tables: dict[str, Any], name: str) -> Fields:
    check_format(tables, FORMAT)
    check_keys(tables, ("format", *_OF_THE_SHOP))
    if "times" not in tables:
        raise InputError("times is missing; give one row a job, such as times = [[5, 3], [2, 8]]")
    return {"name": name} | {key: tables[key] for key in _OF_THE_SHOP if key in tables}


def generated_text(shop: Shop, as_json: bool) -> str:
    """A native file for a generated shop, which has whole times, machines, weights and nothing else."""
    keys = {
        "format": FORMAT,
        "name": shop.name,
        "machines": shop.machines.tolist(),
        "weights": shop.weights.tolist(),
    }
    if as_json:
        return json.dumps(keys | {"times": shop.times.tolist()}) + "\n"
    rows = "".join(f"  {row},\n" for row in shop.times.tolist())
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items()) + f"times = [\n{rows}]\n"
