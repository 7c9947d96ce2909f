"""The commands `recipes`, `stages`, `instances` and `catalog`, which list what shopdsl offers."""

import json
import logging

import click

from shopdsl.cli import options
from shopdsl.cli.terminal import say, say_table


@click.command()
@click.argument("name", required=False)
def recipes(name: str | None) -> None:
    """List the bundled recipes, or print the file of the one called NAME."""
    from shopdsl.errors import unknown
    from shopdsl.read.bundled_paths import RECIPES
    from shopdsl.read.recipes import bundled_recipes, find_recipe

    if name is not None:
        if name not in bundled_recipes():
            raise unknown("recipe", name, bundled_recipes())
        say((RECIPES / f"{name}.toml").read_text(encoding="utf-8").rstrip())
        return
    say_table(
        ("recipe", "summary"),
        [
            (each.name, f"{each.summary} (reconstruction)" if each.reconstruction else each.summary)
            for each in map(find_recipe, bundled_recipes())
        ],
    )


@click.command()
@click.argument("name", required=False)
@options.plugin
def stages(name: str | None) -> None:
    """List the stages, or describe the one called NAME."""
    from shopdsl.language.catalog import default_of, traits
    from shopdsl.language.plugins import all_stages, find_stage

    if name is None:
        say_table(
            ("stage", "role", "summary"), [(each.name, each.role, each.summary) for each in all_stages()]
        )
        return
    stage = find_stage(name)
    say("\n".join([stage.name, "", stage.description, "", *traits(stage)]))
    if rows := [
        (each.name, each.domain, default_of(each), each.summary) for each in stage.parameters.values()
    ]:
        say("")
        say_table(("parameter", "values", "default", "meaning"), rows)


@click.command()
@click.argument("file", required=False)
def instances(file: str | None) -> None:
    """List the bundled shops, or those in FILE.

    A star marks a best-known value that is proven optimal. The sources are in instances/README.md.
    """
    from pathlib import Path

    from shopdsl.api import load_shop
    from shopdsl.engine.wall_clock import current_time
    from shopdsl.errors import located
    from shopdsl.read.benchmarks.best_known import PublicInstance, public_instances, recognise
    from shopdsl.read.shop_file import ShopFile
    from shopdsl.read.shops import examples
    from shopdsl.read.tables.reading.record import Reading

    logging.getLogger("shopdsl").setLevel(logging.WARNING)  # the list itself says what was read

    def row(name: str, jobs: int, stations: int, public: PublicInstance | None) -> tuple[str, ...]:
        cells = (
            f"{public.values.get(objective, '')}{'*' if objective in public.optimal else ' '}"
            if public
            else ""
            for objective in objectives
        )
        return (name, str(jobs), str(stations), *cells)

    objectives = ["makespan", "flowtime"]
    if file is None:
        bundled = [each for each in public_instances().values() if each.collection == "taillard"]
        rows = [row(each.name, each.jobs, each.stations, each) for each in bundled]
        rows += [row(shop.name, shop.jobs, shop.stations, None) for shop in map(load_shop, examples())]
    else:
        with located(file):
            held = ShopFile(Path(file), Reading(current_time=current_time()))
            shops = [held.shop(index) for index in range(len(held))]
        known = [(shop, recognise(shop)) for shop in shops]
        if any(public and "tardiness" in public.values for _, public in known):
            objectives.append("tardiness")
        rows = [row(shop.name, shop.jobs, shop.stations, public) for shop, public in known]
    say_table(("instance", "jobs", "stations", *objectives), rows, range(1, 3 + len(objectives)))


@click.command()
@click.option(
    "--schema", "as_schema", is_flag=True, help="Print the JSON Schema of recipes instead, for editors."
)
@click.option(
    "--reading-schema", "of_readings", is_flag=True, help="Print the JSON Schema of readings instead."
)
@options.plugin
def catalog(as_schema: bool, of_readings: bool) -> None:
    """Print the catalog of recipes and stages as Markdown."""
    from shopdsl.language.catalog import catalog as markdown
    from shopdsl.language.plugins import all_stages
    from shopdsl.language.schema import schema
    from shopdsl.read.recipes import bundled_recipes, find_recipe
    from shopdsl.read.tables.reading.schema import reading_schema

    if of_readings:
        say(json.dumps(reading_schema(), indent=1))
    elif as_schema:
        say(json.dumps(schema(all_stages()), indent=1))
    else:
        say(markdown([find_recipe(name) for name in bundled_recipes()], all_stages()).rstrip("\n"))
