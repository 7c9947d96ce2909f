"""Draws a study report's charts of the runs: convergence, targets reached, fronts and box plots."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import (
    EngFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
    StrMethodFormatter,
)

from shopdsl.errors import InputError, unknown
from shopdsl.model.arrays import Floats
from shopdsl.study.report.chart_layout import Medium, chart, colour, line_style
from shopdsl.study.report.front_indicators import fronts_on, median_attainment
from shopdsl.study.report.progress import curves, longest_run
from shopdsl.study.report.results import AXES, Results
from shopdsl.study.report.statistics_charts import main_effects, rank_diagram
from shopdsl.study.store import Store
from shopdsl.write.chart_style import COLOURS, canvas, inline_svg, label

_TALL = 5  # percent
_TARGETS = 20
_MOST_FRONTS = 12
_MOST_RANKED = 30
_WHICH_FRONTS = f"in the first two objectives. Past {_MOST_FRONTS} instances, only the first of each size."

CAPTIONS = {
    "convergence": (
        "Convergence",
        "The mean over all runs of the best value so far. Early values may lie above a panel.",
    ),
    "fronts": ("Fronts", f"The first run on each instance, {_WHICH_FRONTS}"),
    "spread": ("Spread of the runs", "Boxes span the quartiles, and the line is the median."),
    "ecdf": (
        "Targets reached (ECDF)",
        f"The share of all pairs of a run and a target in which the run has reached the target. "
        f"Each size has {_TARGETS} targets, evenly spaced from the best final result to the worst.",
    ),
    "attainment": ("Median attainment", f"What at least half of a recipe's runs attain, {_WHICH_FRONTS}"),
    "ranks": (
        "Critical difference",
        "Mean ranks; 1 is best. A bar joins recipes that are closer than the critical difference (CD), "
        "and so do not differ by Nemenyi's test at the 5% level.",
    ),
    "effects": (
        "Main effects",
        "The mean at each level of a grid's factors, with a 95% interval from the residual of the ANOVA.",
    ),
}
"""The title and caption of each chart, by its name."""


def figures(store: Store, results: Results, medium: Medium, axis: str | None = None) -> dict[str, Figure]:
    """Return those of a report's charts that the study has the runs for, by name."""
    if axis is not None and axis not in AXES:
        raise unknown("axis", axis, AXES)
    if axis and results.fronts:
        raise InputError("axis is for convergence, which a study of several objectives does not draw")
    if not results.instances:
        return {}
    first = "fronts" if results.fronts else "convergence"
    found = {first: progress(store, results, medium, axis), "spread": _box_plots(results, medium)}
    if results.fronts:
        found["attainment"] = _front_plots(store, results, medium, median=True)
    else:
        found["ecdf"] = _ecdf(store, results, medium, axis or results.usual_axis)
    if 1 < len(results.recipes) <= _MOST_RANKED and len(results.sample) > 1:
        found["ranks"] = rank_diagram(results, medium)
    if results.factorials:
        found["effects"] = main_effects(results, medium)
    return found


def progress(store: Store, results: Results, medium: Medium, axis: str | None = None) -> Figure:
    """Draw the Pareto fronts if the study has several objectives, or else the convergence curves."""
    if results.fronts:
        return _front_plots(store, results, medium, median=False)
    return _convergence(store, results, medium, axis or results.usual_axis)


def svg(figure: Figure) -> str:
    with canvas(1, 1):  # for its style
        return inline_svg(figure)


def _panels_over_time(
    figure: Figure, store: Store, results: Results, axis: str
) -> Iterator[tuple[Any, list[int], Floats]]:
    """Give each size's panel a logarithmic x axis. Yield the panel, its instances and the moments to draw."""
    timed = axis == "seconds"
    clocks = sorted({"CPU" if results.on_cpu(each) else "wall" for each in results.recipes})
    for axes, members in zip(figure.axes, results.groups.values(), strict=True):
        longest = max(longest_run(store, results, members, axis), 1e-4 if timed else 10)
        axes.set(xscale="log", xlabel=f"{' or '.join(clocks)} seconds" if timed else axis)
        numbers = StrMethodFormatter("{x:g}") if timed else EngFormatter(sep="")
        axes.xaxis.set(major_formatter=numbers, minor_formatter=NullFormatter())
        yield (
            axes,
            members,
            np.geomspace(longest / 1000 if timed else max(longest / 1000, 1), longest * 1.01, 120),
        )


def _convergence(store: Store, results: Results, medium: Medium, axis: str) -> Figure:
    count = len(results.recipes)
    crowded = count > len(COLOURS)
    height = medium.scale * (3.8 if crowded else 2.7)
    with chart(medium, list(results.groups), height, results.recipes, legend=True) as figure:
        for axes, members, times in _panels_over_time(figure, store, results, axis):
            means = np.array(
                [curves(store, results, each, members, times, axis).mean(axis=0) for each in results.recipes]
            )
            for row, curve in enumerate(means):
                axes.plot(times, curve, **line_style(row, count))
            # The starts are far above where the searches end, and would flatten the curves.
            finals = means[:, -1]
            bottom = min(finals.min(), 0)
            top = min(np.nanmax(means), finals.max() + max(finals.max() - bottom, 0.5))
            margin = 0.05 * (top - bottom) or 0.1
            axes.set(ylabel=results.measure, ylim=(bottom - margin, top + margin))
            in_view = times[(means <= top).any(axis=0)][0]
            axes.set_xlim(left=10 ** np.floor(np.log10(min(in_view, times[-1] / 10))))  # two ticks at least
            if crowded and top > _TALL and finals.min() >= 0:
                _spread_low_values(axes, top)
    return figure


def _spread_low_values(axes: Any, top: float) -> None:
    """Make the y axis logarithmic above 1, so that weak recipes do not squash the good ones together."""
    axes.set_yscale("symlog", linthresh=1, linscale=0.6)
    steps = LogLocator(subs=(1, 2, 5)).tick_values(1, top)
    axes.set_yticks([0, 0.5, *(step for step in steps if step >= 1)])
    axes.yaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_locator=NullLocator())
    axes.set(ylim=(-0.05, 1.15 * top), ylabel="% above reference (log scale from 1)")


def _ecdf(store: Store, results: Results, medium: Medium, axis: str) -> Figure:
    with chart(medium, list(results.groups), medium.scale * 2.7, results.recipes, legend=True) as figure:
        for axes, members, times in _panels_over_time(figure, store, results, axis):
            finals = results.deviations[:, members]
            targets = np.linspace(np.nanmin(finals), np.nanmax(finals), _TARGETS)
            for row, recipe in enumerate(results.recipes):
                reached = curves(store, results, recipe, members, times, axis)[..., None] <= targets
                axes.plot(times, reached.mean(axis=(0, 2)), **line_style(row, len(results.recipes)))
            axes.set(ylabel="share of targets reached", ylim=(-0.03, 1.03))
    return figure


def _front_plots(store: Store, results: Results, medium: Medium, median: bool) -> Figure:
    """Draw each recipe's first front on an instance, or the `median` attainment of all its runs."""
    instances = results.instances
    if len(instances) > _MOST_FRONTS:
        instances = [instances[members[0]] for members in results.groups.values()]
    names = results.plan["objective"].split(",")
    count = len(results.recipes)
    with chart(medium, instances, medium.scale * 2.9, results.recipes, legend=True) as figure:
        for axes, instance in zip(figure.axes, instances, strict=True):
            fronts = fronts_on(store, results.recipes, instance, results.plan["runs"])
            for row in range(count):
                runs = [front[:, :2] for (recipe, _), front in fronts.items() if recipe == row]
                marks: Any = {"marker": "osD^"[row % 4], "markersize": 2 if median else 3}
                if median:
                    axes.plot(
                        *median_attainment(runs).T, drawstyle="steps-post", **marks, **line_style(row, count)
                    )
                else:
                    axes.plot(*runs[0].T, linestyle="", color=colour(row, count), **marks)
            axes.set(xlabel=names[0], ylabel=names[1])
            axes.xaxis.set_major_locator(MaxNLocator(4))
            axes.ticklabel_format(style="plain", useOffset=False)
    return figure


def _box_plots(results: Results, medium: Medium) -> Figure:
    groups = results.groups
    count = len(results.recipes)
    deviations = results.deviations
    with chart(medium, list(groups), 0.9 + 0.28 * medium.scale * count, results.recipes) as figure:
        for axes, members in zip(figure.axes, groups.values(), strict=True):
            for row, runs in enumerate(deviations[:, members]):
                axes.boxplot(
                    runs[~np.isnan(runs)],
                    positions=[row],
                    widths=0.6,
                    orientation="horizontal",
                    patch_artist=True,
                    boxprops={"facecolor": colour(row, count), "alpha": 0.6},
                    medianprops={"color": "black"},
                    flierprops={"markersize": 3},
                )
            first_column = (place := axes.get_subplotspec()) and place.is_first_col()
            axes.set_yticks(range(count), [label(name) if first_column else "" for name in results.recipes])
            axes.set(xlabel=results.measure, ylim=(count - 0.5, -0.5))
    return figure
