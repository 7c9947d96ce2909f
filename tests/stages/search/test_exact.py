"""CP-SAT's optimum against the bounds, the searches and the checker."""

import itertools
import json
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shopdsl
from shopdsl.methods.cp.tour_relaxation import PRECISION, relax
from tests.support import reference
from tests.support.commands import refusal
from tests.support.factories import factories, objectives_of
from tests.support.paths import SAMPLES
from tests.support.shops import random_shop, seeds, shops
from tests.support.tours import no_wait_shops, shortest_tour, with_families

ALONE = {"setup": [{"stage": "exact"}]}


@settings(max_examples=70)
@given(factories(most_jobs=5, most_stations=3, overtaking=True), st.data())
def test_no_bound_is_above_the_optimum_and_no_schedule_below(shop, data):
    objective = data.draw(st.sampled_from(objectives_of(shop)))
    with pytest.MonkeyPatch.context() as patch:  # so that the solver has no help from the bound on trial
        patch.setattr("shopdsl.model.objectives.Objective.lower_bound", lambda *_: 0)
        proved = shopdsl.run(ALONE, shop, objective=objective)
    assert (proved.stopped_by, proved.lower_bound) == ("optimal", proved.value)
    found = shopdsl.solve(shop, objective=objective, iterations=3)
    assert list(found.objectives.values()) >= list(proved.objectives.values())
    assert shopdsl.bound(shop, objective=objective) <= proved.value
    assert found.lower_bound <= proved.value


@given(shops(most_jobs=5, most_stations=3, most_machines=1, longest=(3, 99)), st.data())
def test_without_overtaking_the_optimum_is_that_of_the_sequences(shop, data):
    objective = data.draw(st.sampled_from([each for each in objectives_of(shop) if "then" not in each]))
    found = shopdsl.run(ALONE, shop, objective=objective)
    assert found.value == found.lower_bound == reference.optimum(shop, objective)
    assert found.orders is None


@given(shops(most_jobs=3, most_stations=3, most_machines=2, simple=True, longest=(3, 99)))
def test_with_overtaking_the_optimum_is_that_of_all_orders(shop):
    for objective, optimum in reference.true_optima(shop).items():
        found = shopdsl.run(ALONE, shop.with_overtaking(True), objective=objective)
        assert (found.value, found.lower_bound, found.bound_covers) == (optimum, optimum, "all schedules")


@pytest.mark.parametrize("recipe", ["auto", "exact"])
@pytest.mark.parametrize(
    ("name", "objective", "optimum"),
    [("skips", "tardiness", 242), ("machines", "makespan", 496), ("closed", "tardiness", 620)],
)
def test_the_sample_factories_reach_their_optima(recipe, name, objective, optimum):
    path = SAMPLES / f"factory-{name}-2.json"
    assert json.loads(path.read_text())["format"] == 2
    limits = {"iterations": 100, "target": optimum} if recipe == "auto" else {"iterations": 0}
    found = shopdsl.run(recipe, path, objective=objective, **limits)
    assert found.value == optimum
    assert recipe == "auto" or found.lower_bound == optimum


def test_without_the_extra_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    assert "pip install ortools" in refusal("run", "exact", "ta001", "--objective", "flowtime")


def test_a_shop_too_large_for_a_model_is_refused_before_the_search():
    with pytest.raises(shopdsl.InputError, match="past the limit of 1,000,000 for an exact search"):
        shopdsl.run("exact", random_shop(500, 20), objective="flowtime")


@given(no_wait_shops(10) | with_families(10), st.sampled_from([[], [{"stage": "patch_cycles"}]]))
def test_the_circuit_model_finds_the_shortest_tour(shop, before):
    found = shopdsl.run({"setup": [*before, {"stage": "exact_tour"}]}, shop, objective="makespan")
    assert (found.value, found.lower_bound, found.stopped_by) == (*[shortest_tour(shop)] * 2, "optimal")


@given(st.integers(2, 7), st.sampled_from([3, 100, 10**13]), seeds)
def test_no_tour_is_below_the_relaxation_with_its_excess(size, top, seed):
    random, cities = np.random.default_rng(seed), np.arange(size)
    costs = random.integers(0, top, (size, size)) + top * (cities[:, None] // 2 != cities // 2)
    bound, excess, _ = relax(costs, np.roll(cities, -1), lambda: False)
    assert excess.min() >= 0 and (bound > 0 or size == 2)
    for rest in itertools.permutations(range(1, size)):
        arcs = (0, *rest), (*rest, 0)
        assert bound + excess[arcs].sum() <= PRECISION * costs[arcs].sum()


def test_the_recipe_proves_a_no_wait_benchmark():
    found = shopdsl.run("exact", shopdsl.load_shop("ta051", flow="no-wait"), objective="makespan")
    assert (found.value, found.lower_bound, found.stopped_by) == (6129, 6129, "optimal")


def test_a_tour_too_long_for_a_model_is_refused_before_the_search():
    with pytest.raises(shopdsl.InputError, match="1,002,001 choices are past the limit"):
        shopdsl.run("exact", random_shop(1001, 2, flow="no-wait"), objective="makespan")


@pytest.mark.parametrize("objective", ["flowtime", "weighted-completion", "tardiness", "idle", "makespan"])
def test_a_blocking_shop_with_long_times_is_proved_with_little_effort(objective):
    shop = random_shop(5, 3, longest=10**5, flow="blocking", due=[10**5] * 5)
    found = shopdsl.run({"setup": [{"stage": "exact", "effort": 0.05}]}, shop, objective=objective)
    assert (found.value, found.optimal_among) == (reference.optimum(shop, objective), "all schedules")


def test_a_result_says_which_schedules_its_proof_covers():
    shop = shopdsl.Shop([[5, 6, 9], [8, 3, 2], [2, 9, 1], [7, 2, 8]], machines=[2, 1, 2], setups=2)
    every = {"setup": [{"stage": "try_all"}]}
    found = shopdsl.run(every, shop, objective="flowtime")
    assert found.value > found.lower_bound and found.to_dict()["optimal_among"] == "sequences"
    assert shopdsl.run(every, random_shop(5, 5), objective="flowtime").optimal_among == "no overtaking"
    assert "optimal_among" not in shopdsl.run("neh", "ta001").to_dict()


@pytest.mark.parametrize(
    ("shop", "objective"),
    [
        (random_shop(14, 5), "flowtime"),
        (random_shop(12, 5, due=[500] * 12), "tardiness"),
        (random_shop(12, 5, flow="blocking"), "makespan"),
    ],
)
def test_the_recipe_has_the_proofs_of_solve_even_if_the_solver_finds_nothing(shop, objective):
    solved = shopdsl.solve(shop, objective=objective, seconds=20)
    found = shopdsl.run("exact", shop, objective=objective, seconds=20, params={"exact.effort": 0})
    assert found.value == found.lower_bound == solved.value == solved.lower_bound
