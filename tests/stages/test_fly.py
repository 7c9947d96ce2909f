"""The stage `fly`, and `sort_jobs` by a formula."""

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shopdsl
from shopdsl import InputError, Shop, State
from shopdsl.core.context import Context
from shopdsl.core.registry import REGISTRY
from shopdsl.language.recipe_warnings import warnings_about
from shopdsl.model.objectives import OBJECTIVES
from shopdsl.randomness import Stream
from shopdsl.stages.decode.formula_flight import Fly, fly
from shopdsl.stages.initialize.swarms import RandomSwarm, random_swarm
from tests.engine.test_fusing import assert_same
from tests.support.commands import succeeds
from tests.support.formulas import flights, flown, with_formulas
from tests.support.paths import SAMPLES
from tests.support.shops import random_shop, seeds

SWARMS = ("gwo", "woa", "clpso", "cuckoo", "tlbo")
START = [{"stage": "random_swarm", "size": 6}]


def swarm_state(jobs, size, seed, rule="spv", repair="reorder"):
    context = Context.create(random_shop(jobs, 3, seed), [OBJECTIVES["makespan"]], np.zeros(1, np.uint8))
    context = attrs.evolve(context, random=Stream(seed))
    first = context.solution(np.arange(jobs))
    return random_swarm(
        State(first, first, blank=True), context, RandomSwarm(size, 2, 4, 4, rule, repair)
    ), context


def step(state, context, keys, keep="always", confine=False):
    context = with_formulas(context, REGISTRY["fly"], keys, state.swarm.size)
    return fly(state, context, Fly(None, None, None, None, "", "", keep, None, None, confine))


@settings(max_examples=150, report_multiple_bugs=False)
@given(flights(), st.sampled_from([1, 3, 32, 45]), st.sampled_from([1, 2, 5, 35]), seeds, st.data())
def test_formulas_equal_a_numpy_reference(keys, jobs, size, seed, data):
    rule = data.draw(st.sampled_from(["spv", "rov", "lov"]))
    keep, confine = data.draw(st.sampled_from(["always", "better", "no_worse"])), data.draw(st.booleans())
    state, context = swarm_state(jobs, size, seed, rule)
    state = step(state, context, {"x": "x + v"})  # so that the personal bests are not the positions
    old, new = state.swarm, step(state, context, keys, keep, confine).swarm
    for row in range(size):
        if (expected := flown(keys, old, state.best.value, seed, row)) is None:
            assert new.stalls[row] == old.stalls[row]
            expected = old.velocities[row], old.particles.positions[row]
        else:
            position = expected[1].clip(-4, 4) if confine else expected[1]
            gain = old.particles.values[row] - context.solution(old.encoding.decode(position[None])[0]).value
            moves = {"always": True, "better": gain > 0, "no_worse": gain >= 0}[keep]
            expected = expected[0], position if moves else old.particles.positions[row]
        assert new.velocities[row] == pytest.approx(expected[0], rel=1e-9, abs=1e-9)
        assert new.particles.positions[row] == pytest.approx(expected[1], rel=1e-9, abs=1e-9)
    assert np.array_equal(new.particles.sequences, old.encoding.decode(new.particles.positions))
    assert np.array_equal(
        new.personal_bests.values, np.minimum(old.personal_bests.values, new.particles.values)
    )


@pytest.mark.parametrize("x", ["1 + x * 1e-12", "x * 1e300", "round(x)", "1e-300 * x"])
def test_coordinates_that_single_precision_cannot_tell_apart_are_sorted(x):
    swarm = step(*swarm_state(70, 3, 1), {"x": x}).swarm
    assert np.array_equal(swarm.particles.sequences, swarm.encoding.decode(swarm.particles.positions))


def test_others_are_distinct_and_evenly_drawn():
    state, context = swarm_state(4, 5, 1)
    numbers = np.repeat(np.arange(5.0)[:, None], 4, axis=1)
    state = attrs.evolve(
        state,
        swarm=attrs.evolve(state.swarm, particles=attrs.evolve(state.swarm.particles, positions=numbers)),
    )
    keys = {"v": " + ".join(f"(other({k}) if coordinate == {k} else 0)" for k in (1, 2, 3, 4))}
    drawn = np.array(
        [
            step(state, attrs.evolve(context, random=Stream(seed)), keys).swarm.velocities
            for seed in range(200)
        ]
    )
    for row in range(5):
        assert (np.sort(drawn[:, row]) == np.delete(range(5), row)).all()
        assert np.delete(np.bincount(drawn[:, row, 0].astype(int), minlength=5), row).min() > 30


@pytest.mark.parametrize("rule", ["spv", "rov", "lov"])
@pytest.mark.parametrize("repair", ["reorder", "spread"])
def test_best_is_a_position_of_the_best_sequence_that_another_step_found(rule, repair):
    state, context = swarm_state(12, 3, 1, rule, repair)
    better = shopdsl.run("neh", random_shop(12, 3, 1))
    state = state.offer(context.solution(np.array(better.sequence) - 1))
    assert state.best.value < state.swarm.particles.values.min()
    assert (step(state, context, {"x": "best"}).swarm.particles.sequences == state.best.sequence).all()


@settings(max_examples=40)
@given(flights(), flights(), seeds, st.none() | st.integers(1, 300))
def test_fused_equals_unfused(first, second, seed, evaluations):
    first["v"] = f"clip({first['v']}, -9, 9) * progress + memory.k + memory.seen[member] / (1 + swarm.mean)"
    for keys in (first, second):
        keys |= {"stage": "fly", "confine": True, "v": f"clip({keys['v']}, -9, 9)"}
    loop = [
        first | {"set": {"seen[member]": "value(x) + t"}},
        {"set": {"k": "normal() + memory.seen[1] / 1000"}},
        {"stage": "anneal", "trials": 5},
        second | {"keep": "better", "repeat": 2, "when": "t % 2 == 0"},
    ]
    recipe = {"memory": {"k": 1, "seen": {"size": 6}}, "setup": START, "loop": loop}
    rounds = assert_same(recipe, random_shop(9, 4, seed), seed=seed, iterations=4, evaluations=evaluations)
    assert rounds or evaluations


@pytest.mark.parametrize("name", SWARMS)
def test_the_swarms_fuse_and_search(name):
    shop = random_shop(20, 5)
    assert assert_same(name, shop, evaluations=3000)
    assert shopdsl.run(name, shop, evaluations=30_000).value < shopdsl.run(name, shop, iterations=0).value


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"x": "x + sqrt(x - 5) * v"}, r"loop step 1 \(fly\): x: 'sqrt\(x - 5\)' has no value"),
        (
            {"x": "x * 10 ** (100 * t)"},
            r"x: 'x \* 10 \*\* \(100 \* t\)' has no value, or is past the limit.*t = 3",
        ),
        ({"v": "log(x) if x > 0 else 1 / (x - x)"}, r"v: '1 / \(x - x\)' has no value"),
        ({"let": {"a": "ranked(7)"}}, r"let a: 'ranked\(7\)' has no value"),
        ({"x": "other(6)"}, r"'other\(6\)' has no value"),
        ({"x": "x + levy(-1)"}, r"'levy\(-1\)' has no value"),
        ({"x": "x + bset"}, "x: unknown name 'bset'; did you mean 'best'"),
        ({"x": "best \N{MINUS SIGN} x"}, "type '\N{MINUS SIGN}' as a plain sign"),
        ({"x": "x + pbest"}, "unknown name 'pbest'; a particle's own best is own_best"),
        ({"x": "x * (1 - t / T)"}, "unknown name 'T'; .* is progress"),
        ({"x": "x + rand()"}, r"unknown function 'rand'; draw with uniform\(\)"),
        ({"x": "x + uniform"}, "uniform is a function"),
        ({"x": "|x|"}, r"write abs\(a\)"),
        ({"x": "(x + v"}, "brackets do not match"),
        ({"x": "x = x + v"}, "only the right side"),
        ({"x": "x[i - 1]"}, r"another particle's position is particle\(k\)"),
        ({"x": "particle(member - 1)"}, "none of that number; they count from 1"),
        ({"position": "x"}, "choose from .*, x$"),
        ({"x": "x > 1"}, "expected a number"),
        ({"where": "x > 1"}, "is many numbers"),
        ({"x": "value(mean + 1)"}, "a position that was evaluated"),
        ({"x": "outcome.value"}, "x: outcome.value is not known before"),
        ({"accept": "log(start.value - outcome.value) > 1"}, r"accept: 'log.*' has no value"),
        ({"let": {"a": 1}, "accept": "a > 0"}, "accept: unknown name 'a'"),
        ({"on": "particles"}, "choose its particles with where"),
        ({"let": "1"}, "let: expected a table"),
        ({"let": {"x": 1}}, "the particle's own"),
        ({"set": {"k": 1}}, "one number for all particles"),
    ],
)
def test_a_mistake_is_named_with_its_step_and_term(keys, message):
    with pytest.raises(InputError, match=message):
        shopdsl.run(
            {"memory": {"k": 0}, "setup": START, "loop": [{"stage": "fly"} | keys]}, "ta001", iterations=9
        )


def test_accept_judges_each_outcome_and_sets_memory_for_those_it_takes():
    def found(**keys):
        loop = [{"stage": "fly", "x": "x + normal()"} | keys]
        return {"memory": {"taken": {"size": 6}, "last": {"size": 6}}, "setup": START, "loop": loop}

    note = {"taken[member]": "memory.taken[member] + 1", "last[member]": "outcome.value"}
    by_rule, by_formula, some = (
        shopdsl.run(found(if_accepted=note, **keys), "ta021", iterations=30)
        for keys in ({"keep": "better"}, {"accept": "outcome.value < start.value"}, {"accept": "member > 4"})
    )
    assert (by_rule.sequence, by_rule.memory) == (by_formula.sequence, by_formula.memory)
    assert (
        min(filter(None, by_rule.memory["last"])) == by_rule.value and 0 < max(by_rule.memory["taken"]) < 30
    )
    assert some.memory["taken"] == [0, 0, 0, 0, 30, 30]
    warm = found(if_accepted=note, accept="outcome.value - start.value < -20 * log(1 - uniform())")
    assert assert_same(warm, "ta021", iterations=9)


def test_a_branch_that_is_not_taken_may_have_no_value():
    loop = [{"stage": "fly", "x": "log(x) if x > 0 else (1 / t if t > 0 else v)"}]
    assert shopdsl.run({"setup": START, "loop": loop}, "ta001", iterations=3).iterations == 3


def test_a_recipes_own_parameter_wins_over_a_position():
    def found(x, **params):
        recipe = {"params": params, "setup": START, "loop": [{"stage": "fly", "x": x}]}
        return shopdsl.run(recipe, "ta021", iterations=9).sequence

    assert found("x + best * v", best=3, mean=1) == found("x + 3 * v") != found("x + best * v")


def test_the_sample_of_formulas_stays_readable():
    found = shopdsl.run(SAMPLES / "formulas-1.toml", "ta021")
    assert (found.value, found.evaluations) == (2505, 189)


def test_explain_prints_a_formula_as_it_was_written():
    assert "x = x + uniform() * (ranked(1) - factor * mean)\n" in succeeds("explain", "tlbo")


@pytest.mark.parametrize(
    ("key", "by"),
    [("-sum((2 * station - m - 1) * times)", "slope"), ("sum(times) / weight", "wspt"), ("due", "due")],
)
def test_sort_jobs_by_a_formula(key, by):
    shop = random_shop(
        40, 5, longest=10**6, weights=range(1, 41), due=np.random.default_rng(1).permutation(40) / 4
    )
    sequences = [
        shopdsl.run({"setup": [{"stage": "sort_jobs"} | each]}, shop).sequence
        for each in ({"key": key}, {"by": by})
    ]
    assert sequences[0] == sequences[1]


def test_a_key_is_in_the_shops_units_and_needs_its_data():
    def order(key):
        shop = Shop([[0.5, 3], [1.5, 1], [2.5, 2]], release=[2, 0, 1])
        return shopdsl.run({"setup": [{"stage": "sort_jobs", "key": key}]}, shop).sequence

    assert (order("abs(time(1) - 1.6)"), order("release"), order("-job")) == ((2, 3, 1), (2, 3, 1), (3, 2, 1))
    for key, message in {"due": "no due dates", "times": "many numbers", "time(3)": "no value"}.items():
        with pytest.raises(InputError, match=message):
            order(key)


def test_the_draws_of_coordinates_are_even_and_unrelated():
    state, context = swarm_state(200, 200, 1)
    swarm = step(state, context, {"v": "uniform()", "x": "uniform()"}).swarm
    first, second = swarm.velocities, swarm.particles.positions
    assert 0 <= first.min() <= first.max() < 1
    for one, other in ((first, second), (first[1:], first[:-1]), (first[:, 1:], first[:, :-1])):
        counts = np.histogram2d(one.ravel(), other.ravel(), 10, [[0, 1]] * 2)[0]
        assert ((counts - counts.mean()) ** 2 / counts.mean()).sum() < 160  # chi-squared, 99 degrees


def test_a_parameter_that_hides_a_position_is_warned_of():
    recipe = {
        "params": {"best": 1, "pull": 2},
        "setup": START,
        "loop": [{"stage": "fly", "x": "pull * best"}],
    }
    (warning,) = warnings_about(shopdsl.load_recipe(recipe))
    assert "the parameter best hides" in warning
