"""`why`, `promise` and `compare`."""

import itertools
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shopdsl
from shopdsl import InputError, Shop
from tests.support.commands import as_json, invoke, refusal, succeeds
from tests.support.factories import factories

DAY_SHIFT = {"begins": "2027-03-08 08:00", "unit": "h", "shifts": "Mon-Fri 08:00-16:00"}
CREW = {"resources": {"Crew": 1}, "needs": [{"resource": "Crew", "station": 1}]}


def ends_of(schedule, shop):
    """Each job's completion, worked out from the operations alone."""
    ends = {}
    for each in schedule:
        lag = shop.lags[each["job"] - 1, each["station"] - 1] / shop.time_scale
        ends[each["job"]] = max(ends.get(each["job"], 0), round(each["end"] + lag, 6))
    return ends


def late_in(ends, shop):
    return {job for job, end in ends.items() if end > shop.due[job - 1] / shop.time_scale}


def check_explanation(result, job, seconds=0.1):
    shop = result.shop
    answer = shopdsl.why(result, job, seconds=seconds)
    ends = ends_of(result.schedule, shop)
    assert (answer.start, answer.end) == (0, ends[job])
    assert sum(each.time for each in answer.causes) == pytest.approx(answer.end)
    assert [0, *(each.end for each in answer.steps)] == [*(each.start for each in answer.steps), answer.end]
    assert all(0 < each.time == pytest.approx(each.end - each.start) for each in answer.steps)
    for remedy in json.loads(json.dumps(answer.to_dict()))["remedies"]:
        plan = next(each.result for each in answer.remedies if each.text == remedy["text"]).schedule
        assert shopdsl.violations(shop.replace(**remedy["changes"]), plan) == []
        new_ends = ends_of(plan, shop)
        assert ends[job] > new_ends[job] == remedy["end"] == pytest.approx(ends[job] - remedy["gain"])
        newly_late = late_in(new_ends, shop) - late_in(ends, shop)
        assert remedy["became_late"] == [f"job {each}" for each in sorted(newly_late)]
        assert (f"makes {len(newly_late)} order" if newly_late else "No other order") in remedy["text"]
    harmed = [len(each.became_late) for each in answer.remedies]
    assert harmed == sorted(harmed)
    return answer


@pytest.mark.parametrize("format_3", [False, True])
@settings(max_examples=30)
@given(data=st.data())
def test_causes_add_up_and_each_remedy_does_what_it_says(format_3, data):
    shop = data.draw(factories(format_3=format_3))
    result = shopdsl.evaluate(shop, objective="tardiness")
    answer = check_explanation(result, data.draw(st.integers(1, shop.jobs)))
    if not ({"no-wait flow", "limited waits", "transfer lots", "fixed work"} & set(shop.constraints)):
        own = sum(each["end"] - each["start"] for each in result.schedule if each["job"] == answer.job)
        work = sum(each.time for each in answer.causes if each.cause == "work")
        assert work == pytest.approx(own) or (shop.calendar and work < own)


@pytest.mark.parametrize(
    ("times", "keys", "chain", "remedies"),
    [
        ([[4], [1]], {}, [("queue", 4), ("work", 1)], {"priority": 1, "machine": 1}),
        ([[1], [1]], {"release": [0, 5]}, [("material", 5), ("work", 1)], {"material": 1}),
        ([[3], [1]], {"machines": 2, "precedences": [[1, 2]]}, [("predecessor", 3), ("work", 1)], {}),
        ([[0], [1]], {"setups": 2}, [("changeover", 2), ("work", 1)], {"priority": 1}),
        ([[0], [9]], DAY_SHIFT, [("work", 8), ("closed", 16), ("work", 1)], {"hours": 9}),
        ([[0], [1]], {"lags": [3]}, [("work", 1), ("transfer", 3)], {}),
        ([[4], [1]], CREW | {"machines": 2}, [("resource", 4), ("work", 1)], {"resource": 1}),
        ([[0], [1]], {"now": 2}, [("past", 2), ("work", 1)], {}),
        (
            [[1], [1]],
            {"fixed": [{"job": 2, "station": 1, "start": 3}]},
            [("queue", 1), ("fixed", 2), ("work", 1)],
            {},
        ),
        (
            [[1, 5], [1, 1]],
            {"flow": "no-wait"},
            [("queue", 1), ("held_back", 4), ("work", 1), ("work", 1)],
            {"priority": 2},
        ),
    ],
)
def test_each_cause_is_named_and_has_its_remedy(times, keys, chain, remedies):
    answer = check_explanation(shopdsl.evaluate(Shop(times, due=[99, 0], **keys)), 2)
    assert [(each.cause, each.time) for each in answer.steps] == chain
    assert {each.kind: each.end for each in answer.remedies}.items() >= remedies.items()
    assert bool(answer.remedies) == bool(remedies)


def priorities(answer):
    return [(each.end, each.became_late) for each in answer.remedies if each.kind == "priority"]


def test_an_order_that_gains_only_if_later_stations_wait_for_it_is_offered_that():
    shop = Shop([[1, 5], [2, 1]], due=[6, 3], overtaking=True)
    answer = check_explanation(shopdsl.evaluate(shop, objective="tardiness"), 2, seconds=0)
    assert priorities(answer) == [(3, ("job 1",))]


def test_an_order_goes_first_as_far_as_fixed_work_allows():
    pin = {"job": 1, "station": 1, "start": 0}
    shop = Shop([[1, 1], [1, 5], [2, 1]], due=[2, 7, 4], overtaking=True, fixed=[pin])
    answer = check_explanation(shopdsl.evaluate(shop, objective="tardiness"), 3, seconds=0)
    assert priorities(answer) == [(4, ("job 2",))]


@pytest.mark.parametrize("overtaking", [False, True])
def test_a_remedy_is_mended_for_the_orders_that_it_harms(overtaking):
    shop = Shop([[10]] * 4, due=[99, 20, 30, 10], overtaking=overtaking)
    result = shopdsl.evaluate(shop, objective="tardiness")
    assert priorities(check_explanation(result, 4, seconds=0))[-1] == (10, ("job 2", "job 3"))
    assert priorities(check_explanation(result, 4, seconds=6)) == [(10, ())]


def test_a_warning_counts_the_orders_that_become_late_and_names_the_heaviest_first():
    shop = Shop([[1]] * 8, due=[*range(1, 8), 1], weights=[1] * 6 + [5, 1])
    worst = check_explanation(shopdsl.evaluate(shop), 8, seconds=0).remedies[-1]
    assert worst.text.endswith(
        "That makes 7 orders late: job 7 by 1, job 1 by 1, job 2 by 1, job 3 by 1, job 4 by 1 and 2 more."
    )


def test_the_queue_leads_the_causes_and_the_weekend_before_the_shop_opens_comes_last():
    shop = Shop([[2], [7]], due=[99, 0], **DAY_SHIFT | {"begins": "2027-03-06 08:00"})
    causes = [(each.cause, each.time) for each in check_explanation(shopdsl.evaluate(shop), 2).causes]
    assert causes == [("queue", 2), ("closed", 16), ("work", 7), ("not_yet_open", 48)]


def test_a_weight_that_is_advised_makes_the_search_do_it():
    shop = Shop([[10], [10]], due=[10, 10], weights=[4, 1])
    answer = shopdsl.why(shopdsl.evaluate(shop, objective="tardiness"), 2)
    (remedy,) = (each for each in answer.remedies if each.kind == "priority")
    assert (remedy.changes, remedy.became_late) == ({"weights": [4, 5]}, ("job 1",))
    assert shopdsl.solve(shop.replace(**remedy.changes), iterations=1).late_jobs == {1: 10}


@pytest.mark.parametrize("keys", [{"plants": 2}, {"flow": "no-idle"}, {"machines": 2}, {"flow": "blocking"}])
def test_shops_that_have_only_sequences_are_explained_too(keys):
    shop = Shop([[3, 5], [4, 2], [6, 1], [2, 7], [1, 1]], due=[9] * 5, **keys)
    assert check_explanation(shopdsl.evaluate(shop), 5).remedies


@pytest.mark.parametrize("format_3", [False, True])
@settings(max_examples=15)
@given(data=st.data())
def test_offers_are_plans_that_cost_what_they_say(format_3, data):
    shop = data.draw(factories(format_3=format_3, fixed=None, now=None))
    result = shopdsl.evaluate(shop)
    job = data.draw(st.integers(1, shop.jobs))
    offers = shopdsl.promise(result, job, seconds=0).offers
    before = ends_of(result.schedule, shop)
    for offer in offers:
        assert shopdsl.violations(offer.result.shop, offer.result.schedule) == []
        ends = ends_of(offer.result.schedule, shop)
        worse = {each for each in late_in(ends, shop) if ends[each] > before[each]} - {job}
        assert (offer.end, {each.job for each in offer.harmed}) == (ends[job], worse)
    assert not offers[0].harmed and offers[0].end <= before[job]
    assert all(first.end > then.end and then.harmed for first, then in itertools.pairwise(offers))


def test_a_promise_uses_the_slack_of_others_and_prices_an_earlier_date():
    first = shopdsl.evaluate(Shop([[10]] * 3, due=[10, 30, 99]))
    answer = shopdsl.promise(first, 4, shop=Shop([[10]] * 4, due=[10, 30, 99, None]), seconds=0)
    assert [(each.end, each.text) for each in answer.offers] == [
        (20, "harms no order; moves 2 other dates"),
        (10, "makes job 1 10 late; moves 3 other dates"),
    ]


def test_the_search_lets_other_orders_make_way_for_a_promise():
    first = shopdsl.evaluate(Shop([[10], [10]], due=[99, 20]))
    shop = Shop([[10], [10], [5]], due=[99, 20, None])
    assert shopdsl.promise(first, 3, shop=shop, seconds=0).offers[0].end == 25
    assert shopdsl.promise(first, 3, shop=shop, seconds=2).offers[0].end == 5


def test_plans_are_compared_by_name_whatever_their_order_unit_and_start():
    keys = {"begins": "2027-03-08 08:00", "families": ["x", "y"]}
    first = Shop([[60], [60]], job_names=["a", "b"], due=[60, 120], setups=30, unit="min", **keys)
    keys |= {"begins": "2027-03-08 07:00", "families": ["y", "x", "x"], "shifts": "Mon 08:00-10:00"}
    overtime = [{"station": 1, "start": 3, "end": 9}]
    second = Shop(
        [[1]] * 3, job_names=list("bac"), due=[3, 2, 9], setups=0.5, unit="h", open=overtime, **keys
    )
    answer = shopdsl.compare(
        shopdsl.evaluate(first), shopdsl.evaluate(second).to_dict(), names=["old", "new"]
    )
    old, new = answer.to_dict()["plans"]
    assert (old["late_jobs"], old["lateness"], old["end"], old["moved"]) == (1, 30, 150, [])
    assert new == {
        "name": "new",
        "jobs": 3,
        "late_jobs": 1,
        "lateness": 90,
        "worst_lateness": 90,
        "end": 210,
        "changeovers": 1,
        "changeover_time": 30,
        "overtime": 90,
        "became_late": ["a"],
        "became_punctual": ["b"],
        "new": ["c"],
        "gone": [],
        "moved": ["b", "a"],
    }


def test_the_commands_follow_a_plan_from_day_to_day(folder):
    orders = "Order,Saw (min),Due\n7,60,2027-03-08 09:00\n1,60,2027-03-08 11:00\n"
    (folder / "a.csv").write_text(orders)
    (folder / "b.csv").write_text(orders + "rush,30,2027-03-08 09:45\n")
    succeeds("evaluate", "a.csv", "--begins", "2027-03-08 08:00", "--out", "plan.json")
    assert "waits for Saw, behind 7" in succeeds("why", "a.csv", "1", "--result", "plan.json")
    later = ("--now", "2027-03-08 08:30", "--time", 0, "--out", "next.json")
    assert "rush can be done Mon 8 Mar 09:30, in time" in succeeds(
        "promise", "b.csv", "rush", "--result", "plan.json", *later
    )
    assert as_json("why", "b.csv", "1", "--result", "next.json")["end"] == 150
    assert as_json("compare", "plan.json", "next.json")["plans"][1]["moved"] == ["1"]


def test_bad_input_is_refused_with_its_cause(folder):
    (folder / "shop.json").write_text(json.dumps({"times": [[1], [2]], "job_names": ["door", "shelf"]}))
    succeeds("evaluate", "shop.json", "--out", "plan.json")
    plan = ("--result", "plan.json")
    assert "did you mean 'door'?" in refusal("why", "shop.json", "dor", *plan)
    assert "no job 3" in invoke("promise", "shop.json", 3, *plan).stderr
    assert "a result for another shop" in refusal("why", "ta001", 1, *plan)
    assert "two plans or more" in refusal("compare", "plan.json")
    assert "shop.json: this is not a result" in refusal("compare", "plan.json", "shop.json")
    with pytest.raises(InputError, match="seconds must be a number"):
        shopdsl.why(shopdsl.evaluate("shop.json"), 1, seconds=-1)
    with pytest.raises(InputError, match="give the shop too"):
        shopdsl.promise("plan.json", 1)


def test_working_through_a_break_is_offered_where_that_is_enough():
    hours = {"begins": "2027-03-08 07:00", "unit": "min", "shifts": "Mon-Fri 07:00-12:00 12:30-16:00"}
    plan = shopdsl.evaluate(shopdsl.Shop([[320]], due=[325], **hours), objective="tardiness")
    (remedy,) = shopdsl.why(plan, 1, seconds=0).remedies
    assert (remedy.gain, remedy.on_time) == (30, True) and "through the breaks" in remedy.text
