"""Ablations, grids, budgets, processor time, traces, and running a folder again."""

import itertools
import shutil
import sqlite3
import time
from contextlib import closing

import numpy as np
import pytest
from matplotlib.colors import to_hex

import shopdsl
from shopdsl.engine.clock import Clock
from shopdsl.study.design import read_study
from shopdsl.study.report.front_indicators import median_attainment
from tests.support.commands import refusal, succeeds
from tests.support.paths import SAMPLES, rows_of
from tests.support.studies import made_up_study


def steps_by_recipe(study):
    return {name: [step.label for step in recipe.loop] for name, recipe in read_study(study).recipes.items()}


def test_set_drops_a_step_as_an_ablation_does(write_study):
    ablated = steps_by_recipe(write_study('[{ recipe = "mpsoma", ablate = true }]'))
    whole = ablated.pop("mpsoma")
    assert ablated == {
        f"mpsoma without {gone}": [each for each in whole if each != gone]
        for gone in ("iis", "vns", "eda", "polish", "encode_all")
    }
    dropped = steps_by_recipe(write_study('[{ recipe = "mpsoma", set = { eda = { drop = true } } }]'))
    assert dropped == {"mpsoma without eda": ablated["mpsoma without eda"]}


@pytest.mark.parametrize(
    ("recipes", "rest", "message"),
    [
        ('[{ recipe = "ig", ablate = true }]', "", "no step has a name; list some of"),
        ('[{ recipe = "mpsoma", ablate = ["edda"] }]', "", "did you mean 'eda'?"),
        ('[{ recipe = "mpsoma", ablate = 1 }]', "", "ablate must be"),
        ('["ig"]', "report.budgets = [30, 60]", "budgets must be shares"),
        ('["ig"]', "stop = { seconds = 1, cpu_seconds = 1 }", "not both"),
    ],
)
def test_refusals(write_study, recipes, rest, message):
    assert message in refusal("study", write_study(recipes, rest=rest), "--dry-run")


def test_a_grids_factors_are_columns_and_effects(write_study):
    grid = "{ remove = [2, 4], heat = [0.4], reinsert_jobs = [{}, { drop = true }] }"
    study = shopdsl.run_study(
        write_study(f'["neh", {{ recipe = "ig", grid = {grid} }}]', '["ta011..ta013"]'), "out", workers=1
    )
    levels = {row["recipe"]: (row["remove"], row["reinsert_jobs"]) for row in rows_of("out/runs.csv")}
    assert (levels["neh"], levels["ig remove=4 heat=0.4 without reinsert_jobs"]) == (
        ("", ""),
        ("4", "without"),
    )
    sources = [row[0] for row in study.tables()["ANOVA"].rows]
    assert sources == ["Instances", "remove", "reinsert_jobs", "remove x reinsert_jobs", "Residual"]
    for axes in study.figures()["effects"].axes:
        means = study.runs().groupby(axes.get_title())["deviation"].mean()
        assert list(axes.lines[0].get_ydata()) == pytest.approx(list(means))


def test_runs_under_a_name_in_pythons_notation_are_kept(write_study):
    study = write_study('[{ recipe = "ig", grid = { reinsert_jobs = [{ drop = true }] } }]')
    succeeds("study", study, "--out", "out", "--workers", 1)
    with closing(sqlite3.connect("out/study.sqlite")) as connection, connection:
        old = ["ig reinsert_jobs={'drop': True}"]
        connection.execute("UPDATE runs SET recipe = ?, value = 9999", old)
        connection.execute("UPDATE fingerprints SET name = ? WHERE kind = 'recipe'", old)
    succeeds("study", study, "--out", "out", "--workers", 1)
    assert [row["value"] for row in rows_of("out/runs.csv")] == ["9999"] * 4


def test_a_share_of_the_budget_gives_what_a_shorter_study_does(folder):
    def arpd(iterations, title, **report):
        plan = {"recipes": ["pso", "ig"], "instances": ["ta021", "ta051"], "runs": 2, "report": report}
        study = shopdsl.run_study(plan | {"stop": {"iterations": iterations}}, str(iterations), workers=1)
        return study.tables()[title].rows

    tenth, whole = arpd(30, "ARPD by budget", budgets=[1, 0.1])
    assert tenth[1:] == pytest.approx(arpd(3, "ARPD by size")[-1][2:])
    assert whole[1:] == pytest.approx(arpd(30, "ARPD by size")[-1][2:])
    assert "ARPD by size at 50% of" in succeeds("report", "30", "--budget", 0.5, "--format", "markdown")


def test_a_clock_of_processor_time_ignores_the_wall(monkeypatch):
    used = [5.0]
    monkeypatch.setattr(time, "process_time", lambda: used[0])
    clock = Clock(1e-9, cpu=True)
    clock.watch([lambda: None], lambda: None)
    assert (clock.elapsed(), clock.expired(), clock.wall_seconds() > 0) == (0, False, True)
    used[0] += 2
    assert (clock.elapsed(), clock.expired()) == (2, True)


def test_a_study_in_processor_time_and_its_traces(write_study):
    study = write_study(instances='["ta021"]', rest="stop.cpu_seconds = 0.02")
    assert "Expected time" in succeeds("study", study, "--dry-run")
    succeeds("study", study, "--out", "out", "--workers", 1)
    told = succeeds("report", "out", "--traces", "traces.csv")
    assert f"Run by shopdsl {shopdsl.__version__} on " in told and "not recorded" not in told
    shopdsl.load_study("out").save_traces("again.csv")
    assert rows_of("again.csv") == rows_of("traces.csv")
    traces = itertools.groupby(rows_of("traces.csv"), lambda row: row["run"])
    for run, (_, points) in zip(rows_of("out/runs.csv"), traces, strict=True):
        points = list(points)
        seconds = [float(each["seconds"]) for each in points]
        assert (run["stopped_by"], float(run["cpu_seconds"]) >= 0.02) == ("cpu_time", True)
        assert (seconds, seconds[-1]) == (sorted(seconds), float(run["cpu_seconds"]))
        assert [points[-1][key] for key in ("jobs", "clock", "value")] == ["20", "cpu", run["value"]]


def test_a_folder_runs_again_without_the_files_it_came_from(folder):
    shutil.copytree(SAMPLES, "files")
    succeeds("study", "files/study-1.toml", "--out", "first", "--workers", 1)
    shutil.rmtree("files")
    succeeds("study", "first", "--out", "second", "--workers", 1)
    first, second = (
        [row | {"seconds": 0, "cpu_seconds": 0} for row in rows_of(f"{name}/runs.csv")]
        for name in ("first", "second")
    )
    assert (len(first), first) == (18, second)
    assert "one setting" in refusal("study", "first", "--dry-run", "--setting", "quick")


@pytest.mark.parametrize("change", ['flow = "blocking"', "plants = 2", "overtaking = true"])
def test_a_folder_keeps_what_the_study_changed_in_its_shops(write_study, change):
    study = write_study('["neh"]', '["ta001", "type2-6x2x2-1"]', 1, change)
    succeeds("study", study, "--out", "out", "--workers", 1)
    assert "2 runs, 0 still to do" in succeeds("study", "out", "--out", "out", "--dry-run")


def test_frozen_folder_with_its_shops(folder):
    shutil.copytree(SAMPLES / "study-with-shops-1", "kept")
    assert "8 runs, 0 still to do" in succeeds("study", "kept", "--out", "kept", "--dry-run")
    assert {"ANOVA", "ARPD by budget"} <= shopdsl.load_study("kept").tables().keys()


def test_an_old_folder_says_what_it_lacks(folder):
    shutil.copytree(SAMPLES / "study-1", "old")
    assert "kept no copy of the shop 'workshop'" in refusal("study", "old", "--dry-run")
    assert "run the study again" in refusal("report", "old", "--budget", 0.5)


@pytest.mark.parametrize("count", [9, 25])
def test_no_two_recipes_share_a_colour(folder, count):
    study = shopdsl.load_study(made_up_study(folder / "out", list(map(str, range(count))), sizes=1, each=1))
    (axes,) = study.figures()["convergence"].axes
    assert len({to_hex(line.get_color()) for line in axes.lines}) == count


def test_convergence_shows_where_runs_end_and_the_ecdf_counts_targets(folder):
    study = shopdsl.load_study(made_up_study(folder / "out", ["a", "b"], sizes=1))
    figures = study.figures()
    finals = study.runs()["deviation"]
    assert figures["convergence"].axes[0].get_ylim()[1] < 2 * finals.max()
    targets = np.linspace(finals.min(), finals.max(), 20)
    reached = [final <= target for final in finals[:6] for target in targets]
    shares = figures["ecdf"].axes[0].lines[0].get_ydata()
    assert (shares[0], shares[-1]) == (0, pytest.approx(np.mean(reached)))


def test_the_median_attainment_is_what_two_of_three_runs_dominate():
    fronts = [np.array(each, float) for each in ([[1, 5], [4, 2]], [[2, 4], [5, 1]], [[3, 3]])]
    assert median_attainment(fronts).tolist() == [[2, 5], [3, 4], [4, 3], [5, 2]]
