import json
import os
import signal
import subprocess
import sys

import pytest

import shopdsl
from tests.support.commands import COMMAND, as_json, in_new_process, refusal, succeeds
from tests.support.paths import ROOT, rows_of


def test_the_json_result():
    found = as_json("run", "mpsoma", "--iterations", 2)
    expected = {
        "format": 1,
        "recipe": "mpsoma",
        "seed": 1,
        "lower_bound": 1448,
        "best_known": 1582,
        "iterations": 2,
    }
    assert found.items() >= (expected | {"stopped_by": "iterations", "version": shopdsl.__version__}).items()
    assert found["instance"].items() >= {"name": "ta011", "jobs": 20, "stations": 10}.items()
    assert (
        found["schedule"][0].items()
        >= {"job": found["sequence"][0], "station": 1, "machine": 1, "start": 0}.items()
    )
    assert max(operation["end"] for operation in found["schedule"]) == found["objectives"]["makespan"]
    assert (len(found["schedule"]), found["evaluations"] > 0, found["seconds"] > 0) == (200, True, True)


def test_evaluate_prints_and_writes(folder):
    printed = succeeds(
        "evaluate", "ta001", "--objective", "makespan,flowtime", "--out", "a.csv", "--out", "a.json"
    )
    assert "makespan     1448\nbest known   1278 (this is 13.30% above)\n" in printed
    assert "flowtime     18286" in printed
    assert rows_of("a.csv")[1] == {"job": "1", "station": "2", "machine": "1", "start": "54", "end": "133"}
    assert "seed" not in json.loads((folder / "a.json").read_text())


def test_the_profile_lists_each_step():
    table = succeeds("run", "mpsoma", "--iterations", 2, "--profile").split("\n\n")[1].splitlines()
    assert ["polish", "anneal", "2"] in [line.split()[:3] for line in table]


def test_listings():
    assert "mpsoma" in succeeds("recipes")
    assert succeeds("recipes", "gwo").strip() == (ROOT / "recipes/gwo.toml").read_text().strip()
    assert "did you mean 'gwo'" in refusal("recipes", "gwoo")
    assert "local search" in succeeds("stages")
    assert "n * (n - 1)" in succeeds("stages", "anneal")
    assert succeeds("instances").splitlines()[51].split() == ["ta051", "50", "20", "3846", "125831"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "mpsom"], "did you mean 'mpsoma'?"),
        (["run", "recipes/ig.toml"], "the bundled recipe is called 'ig'"),
        (["run", "ig", "--objective", "makespan,flowtime"], "use the recipe pareto or mopso"),
        (["run", "ig", "--objective", "tardiness"], "needs due dates"),
        (["run", "ig", "--time", "1m"], "'1m' is not a valid number"),
        (
            ["run", "ig", "--machines", "2,2"],
            "machines needs an entry for each station, 10 in all, but has 2",
        ),
        (["run", "ig", "--time", "nan"], "seconds: is not a number"),
        (["run", "ig", "--seed", "-1"], "seed must be"),
        (["run", "ig", "--set", "heat"], "NAME=VALUE"),
        (["run", "ig", "--set", "heat=hot"], "expected a number"),
        (["run", "ig", "--start", "1 2"], "start: job 3 is missing"),
        (["evaluate", "ta001", "--sequence", "21"], "sequence: there is no job 21"),
        (["run", "pareto", "--objective", "makespan"], "needs two or three objectives"),
        (["run", "pareto", "--objective", "makespan,flowtime,idle,mean-flowtime"], "limit of 3"),
        (["run", "pareto", "--target", "5"], "a target is for one objective"),
        (["stages", "velocty"], "did you mean 'velocity'?"),
    ],
)
def test_bad_input_gets_one_line(folder, arguments, message):
    assert message in refusal(*arguments)


def test_help_loads_no_heavy_package():
    imported = in_new_process("run", "--help", PYTHONPROFILEIMPORTTIME="1").stderr
    assert "click" in imported
    assert not any(f" {package}\n" in imported for package in ("numpy", "numba", "rich", "scipy"))


def test_only_the_first_run_compiles_and_it_says_so(tmp_path):
    first, second = (
        in_new_process("run", "neh", "--objective", "idle", NUMBA_CACHE_DIR=str(tmp_path)) for _ in "12"
    )
    assert (first.stderr.count("Compiling"), second.stderr) == (1, "")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best(folder):
    endless = ["run", "mpsoma", "ta051", "--set", "polish.trials=1e14", "--out", "best.json", "--json"]
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [*COMMAND, *endless],
        stdout=subprocess.PIPE,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        try:
            seen = b""
            while b"iteration 0  best " not in seen:
                seen += os.read(screen, 1024)
            process.send_signal(signal.SIGINT)
            printed = json.loads(process.communicate(timeout=60)[0])
        finally:
            process.kill()
            os.close(screen)
    assert (process.returncode, printed["stopped_by"]) == (130, "interrupt")
    assert printed == json.loads((folder / "best.json").read_text())
    assert printed["objectives"]["makespan"] < shopdsl.evaluate("ta051").value


def test_every_public_name_is_there_and_documented():
    for name in shopdsl.__all__:
        assert getattr(shopdsl, name).__doc__, name


def test_a_warm_start_imports_no_compiler_charts_statistics_or_workbooks():
    command = ("solve", "ta011", "--time", 0.01)
    succeeds(*command)
    listed = in_new_process(*command, PYTHONPROFILEIMPORTTIME="1").stderr
    imported = {line.rpartition("|")[2].strip() for line in listed.splitlines()}
    slow = {"matplotlib", "openpyxl", "scipy.linalg", "scipy.stats", "moocore", "rich", "numba.np.arraymath"}
    assert ("numba" in imported, imported & slow) == (True, set())
