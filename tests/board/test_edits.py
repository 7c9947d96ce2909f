"""Edits through the JSON routes. `board.edit` also has the checker pass each plan."""

import io
import json
from datetime import date

import openpyxl
import pytest

from shopdsl.write.template import template_workbook
from tests.support.board import HOURS, WEEK, operations, orders, refused, rows, succeeded

MONDAY = "2027-01-04T"


@pytest.fixture
def every_rule(board):
    board.open(template_workbook(date(2027, 1, 2)), "orders.xlsx", None)
    return board


def before(plan, moment):
    return {
        key: (each["machine"], each["start"])
        for key, each in operations(plan).items()
        if each["start_at"] < moment
    }


def test_a_week_of_edits_in_a_shop_with_every_rule(every_rule):
    board = every_rule
    plan = board.edit(kind="order", order="Rush", like="Rails", times={"Saw": 10}, due="2027-01-07", weight=5)
    shop = board.shop().to_dict()
    assert shop["families"][-1] == shop["families"][1] and shop["times"][-1][:2] == [10, [120, 180]]
    assert "Rush" in shop["needs"][1]["jobs"] and shop["firm"] == ["Rails"]
    assert list(filter(None, orders(plan)["Rush"]["data"].values())) == ["gloss"]
    plan = board.edit(
        kind="pin", order="Brackets", station="Press", machine="Press B", start="2027-01-06T09:00"
    )
    board.edit(kind="order", order="Rush", times={"Press": 60}, promised=True)
    assert board.shop().to_dict()["times"][-1][1] == [60, 90]
    board.edit(kind="overtime", station="Paint", start=MONDAY + "16:00", end=MONDAY + "19:00")
    earlier = board.edit(kind="cancel", order="Frames")
    plan = board.edit(kind="progress", now=MONDAY + "11:00")
    assert before(plan, MONDAY + "11:00") == before(earlier, MONDAY + "11:00")
    board.edit(kind="breakdown", station="Saw", start=MONDAY + "11:00", end=MONDAY + "15:00")
    plan = board.edit(kind="progress", now="2027-01-05T10:00")
    assert operations(plan)["Brackets", "Press"]["start_at"] == "2027-01-06T09:00:00"
    plan = board.edit(kind="progress", now="2027-01-06T10:00")
    assert operations(plan)["Brackets", "Press"]["start_at"] == "2027-01-06T09:00:00"
    assert "pin" not in [each["edit"]["kind"] for each in board.scenario()["edits"]]


def test_the_plan_is_read_back_exactly_after_undo_and_redo(board):
    board.open()
    first = board.plan()
    second = board.edit(kind="cancel", order="Door")
    succeeded(board.change("undo"))
    assert board.plan() == first
    succeeded(board.change("redo"))
    assert board.plan() == second
    assert "nothing to redo" in refused(board.change("redo"))


def test_reported_progress_is_believed_over_the_plan(board):
    board.open()
    late = {"order": "Table", "station": "Saw", "remaining": 45}
    plan = operations(board.edit(kind="progress", now="2027-03-08T15:00", **late))
    assert (plan["Table", "Saw"]["start_at"], plan["Table", "Saw"]["end"]) == ("2027-03-08T15:00:00", 525)
    plan = operations(board.edit(kind="progress", now="2027-03-08T15:10"))
    assert plan["Table", "Saw"]["end"] == 525
    plan = board.edit(kind="progress", now="2027-03-08T15:20", order="Table", station="Spray", remaining=0)
    assert "Table" not in orders(plan)
    assert "undo to go back" in refused(
        board.change("edits", edit={"kind": "progress", "now": "2027-03-08T09:00"})
    )


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ({"kind": "pin", "order": "Door", "station": "Saw", "start": "2027-03-08T20:00"}, "closed then"),
        ({"kind": "pin", "order": "Door", "station": "Spray", "start": "2027-03-08T08:00"}, "keeps it until"),
        (
            {"kind": "pin", "order": "Table", "station": "Mill", "machine": "Mill B", "start": 1500},
            "cannot do it",
        ),
        ({"kind": "pin", "order": "Dor", "station": "Saw", "start": 60}, "did you mean 'Door'"),
        ({"kind": "order", "order": "Door", "like": "Shelf"}, "already"),
        ({"kind": "order", "order": "Door", "due": "soon"}, "not a date"),
        ({"kind": "order", "order": "Door", "times": {"Saw": -1}}, "times.Saw"),
        ({"kind": "breakdown", "station": "Saw", "start": 60, "end": 60}, "must end after"),
        ({"kind": "progress", "now": 60, "order": "Door"}, "at which station"),
    ],
)
def test_an_impossible_edit_names_its_cause_and_changes_nothing(unchanged, edit, cause):
    board = unchanged
    scenario = board.scenario()
    assert cause in refused(board.change("edits", edit=edit))
    assert board.scenario() == scenario


def test_tomorrows_export_is_planned_on_from_the_issued_plan(board):
    board.open()
    board.edit(kind="order", order="Hatch", like="Door")
    board.edit(kind="order", order="Stool", like="Table")
    board.edit(kind="overtime", station="Saw", start="2027-03-08T16:00", end="2027-03-08T19:00")
    issued = board.plan()
    succeeded(board.change("issue", plan=board.scenario()["plan"]))
    export = (
        WEEK
        + rows("Hatch", "Fir", "2027-03-12", 60, 190, 190, 180)
        + rows("Bench", "Fir", "2027-03-12", 9, 9, 9, 9)
    )
    id = board.open(export, "tuesday.csv", None, now="2027-03-09T07:00")
    plan = board.plan(id)
    assert before(plan, "2027-03-09T07:00") == before(issued, "2027-03-09T07:00")
    assert orders(plan).keys() == orders(issued).keys() | {"Bench"}
    assert board.scenario(id)["notes"] == ["Not carried over: Add Hatch (there is an order 'Hatch' already)"]
    assert board.json("issued/plan.json") == issued


@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"setups": [[0, 1, 2], [3, 0, 4], [5, 6, 0]], "initial_setups": [1, 2, 3], "precedences": [[1, 3]]},
        {"job_names": ["1", "2", "3"], "setups": {a: {b: 2 for b in "123" if a != b} for a in "123"}},
        {
            "families": ["a", "b", "c"],
            "setups": {a: {b: 2 for b in "abc" if a != b} for a in "abc"},
            "lags": [1, 0],
        },
    ],
)
def test_a_native_file_without_dates_or_names_can_be_edited(board, rules):
    board.open(json.dumps({"times": [[5, 3], [2, 8], [4, 4]], **rules}), "shop.json", None)
    board.edit(kind="cancel", order="2")
    board.edit(kind="order", order="new", like="3", due=40)
    plan = board.edit(kind="pin", order="new", station="Station 2", start=50)
    assert operations(plan)["new", "Station 2"]["start"] == 50
    assert sorted(orders(plan)) == ["1", "3", "new"]
    assert board.json("scenarios/1/chart")["now"] == 0


def test_the_load_by_day_adds_up_to_the_work(board):
    board.open()
    chart = board.json("scenarios/1/chart")
    loads = {each["name"]: each for each in chart["loads"]}
    assert (sum(loads["Saw"]["busy"]), sum(loads["Spray"]["busy"])) == (370, 515)
    assert loads["Saw"]["on_offer"][0] == 9 * 60
    assert chart["jams"][0]["name"] == "Spray"


def test_overtime_that_why_suggests_does_what_it_says(board):
    board.open(settings={"begins": "2027-03-08T07:00", "shifts": ["Mon-Fri 07:00-10:00"]})
    remedies = succeeded(board.post("scenarios/1/why", json={"order": "Door"}))["remedies"]
    remedy = next(each for each in remedies if each["kind"] == "hours")
    succeeded(board.change("accept", offer=remedy["key"]))
    assert orders(board.plan())["Door"]["end"] == remedy["end"]
    assert {each["edit"]["kind"] for each in board.scenario()["edits"]} == {"overtime"}
    assert "earlier plan" in refused(board.change("accept", offer=remedy["key"]), 409)


def test_a_pin_gives_way_to_a_breakdown_and_says_so(board):
    board.open()
    board.edit(kind="pin", order="Door", station="Saw", start="2027-03-08T13:00")
    board.edit(kind="pin", order="Table", station="Saw", start="2027-03-09T13:00")
    board.edit(kind="breakdown", station="Saw", start="2027-03-08T12:00", end="2027-03-08T15:00")
    scenario = board.scenario()
    assert [each["edit"].get("order") for each in scenario["edits"]] == ["Table", None]
    assert scenario["notes"] == ["“Pin Door at Saw, Mon 8 Mar 13:00” could no longer hold, and is gone"]


def test_a_frozen_order_is_not_done_twice_by_tomorrows_export(every_rule):
    board = every_rule
    issued = board.edit(kind="overtime", station="Saw", start=MONDAY + "16:00", end=MONDAY + "17:00")
    succeeded(board.change("issue", plan=board.scenario()["plan"]))
    id = board.open(template_workbook(date(2027, 1, 2)), "orders.xlsx", None, now="2027-01-05T07:00")
    assert orders(board.plan(id))["Hinges"]["end"] == orders(issued)["Hinges"]["end"]


def test_progress_that_was_not_issued_is_not_lost_in_silence(board):
    board.open()
    succeeded(board.change("issue", plan=board.scenario()["plan"]))
    board.edit(kind="progress", now="2027-03-08T10:00", order="Door", station="Saw", remaining=30)
    id = board.open(WEEK, "later.csv", None, now="2027-03-08T10:00")
    (note,) = board.scenario(id)["notes"]
    assert note.startswith("Not carried over: Door has 30 left") and "not in the issued plan" in note


def test_the_files_tell_what_has_changed_since_the_last_issue(board):
    board.open()
    succeeded(board.change("issue", plan=board.scenario()["plan"]))
    board.edit(kind="order", order="Hatch", like="Door")
    board.edit(kind="order", order="Stool", like="Table")
    succeeded(board.change("issue", plan=board.scenario()["plan"]))
    book = openpyxl.load_workbook(io.BytesIO(board.get("issued/plan.xlsx").content))
    (new,) = [row[1] for row in book["Summary"].values if str(row[0]).startswith("new")]
    assert "Hatch" in new and "Stool" in new


def test_a_pin_before_the_earlier_steps_can_end_says_when_they_do(board):
    board.open(WEEK, "week.csv", {"begins": "2027-03-06T09:00", "shifts": HOURS["shifts"]})
    pin = {"kind": "pin", "order": "Door", "station": "Spray", "start": "2027-03-08T07:30"}
    assert "keeps it until Mon 2027-03-08 11:10" in refused(board.change("edits", edit=pin))


def test_a_first_issue_bears_its_time_and_tells_of_no_changes(board):
    board.open()
    board.edit(kind="order", order="Hatch", like="Door")
    succeeded(board.change("issue", plan=board.scenario()["plan"]))
    page = board.get("issued/plan.html").text
    assert f"week, issued {board.json('board')['issued']['at'].replace('T', ' ')}" in page
    assert "moved dates" not in page and "planned again" not in page


def test_a_new_order_has_its_own_texts_and_the_family_of_its_model(every_rule):
    every_rule.edit(kind="order", order="Hatch", like="Rails", data={"Customer": "Yew"})
    every_rule.edit(kind="order", order="Hatch", data={"Quantity": "7"})
    texts = every_rule.shop().job_data
    assert [texts[title][-1] for title in ("Customer", "Quantity", "Family")] == ["Yew", "7", "gloss"]
    edit = {"kind": "order", "order": "Hatch", "data": {"Family": "oil"}}
    assert "unknown column 'Family'" in refused(every_rule.change("edits", edit=edit))
