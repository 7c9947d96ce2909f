"""Several workers on one shop."""

import pytest

import shopdsl
from shopdsl import InputError, RunError
from tests.support import reference
from tests.support.commands import as_json, invoke


def test_each_worker_has_its_number_and_its_own_random_numbers():
    seen = {}

    @shopdsl.stage("initialize")
    def look(state, context, parameters):
        seen[context.random.key] = True
        return state

    found = shopdsl.run(
        {"setup": [{"stage": "look", "repeat": "worker + workers"}]}, "ta001", seconds=60, workers=3
    )
    assert len(seen) == found.profile[0].calls == 4 + 5 + 6


def test_a_worker_takes_up_another_s_solution_and_a_target_stops_them_all():
    """The first worker only descends, once it has what the second alone can build. The third only waits."""
    built = shopdsl.run("neh", "ta051").value
    recipe = {
        "setup": [{"stage": "sort_jobs"}, {"stage": "insert_jobs", "when": "worker == 2"}],
        "loop": [
            {"stage": "anneal", "trials": 0},
            {"stage": "reinsert_jobs", "when": f"worker == 1 and best_value <= {built}"},
        ],
    }
    found = shopdsl.run(recipe, "ta051", seconds=120, target=built - 1, workers=3)
    assert (found.stopped_by, found.value < built, found.trace[-1].value) == ("target", True, found.value)


def test_a_failure_in_one_worker_ends_the_run():
    recipe = {"loop": [{"stage": "anneal", "temperature": "1 / (2 - worker)"}]}
    with pytest.raises(RunError, match="temperature"):
        shopdsl.run(recipe, "ta051", seconds=600, workers=2)


def test_the_workers_fronts_are_merged():
    front = shopdsl.solve("ta031", objective="makespan,flowtime", seconds=0.3, workers=2).front
    points = [tuple(member.objectives.values()) for member in front]
    assert points == reference.non_dominated(points)


def test_under_an_iteration_limit_the_number_of_workers_changes_nothing():
    command = ("solve", "ta051", "--iterations", 20)
    assert as_json(*command, "--workers", 2)["sequence"] == as_json(*command)["sequence"]
    assert "need a time limit" in invoke(*command, "--workers", 2).stderr
    with pytest.raises(InputError, match="limit of 256"):
        shopdsl.solve("ta001", workers=1000)
