"""The board in a real browser, with real searches. `board.plan` has the checker pass each plan."""

import io
import json
import os

import openpyxl
import pytest
from playwright.sync_api import expect, sync_playwright

import shopdsl
from shopdsl.board.board import Board
from tests.support.board import CHROMIUM, PATIENCE, WEEK, operations, orders, rows
from tests.support.paths import ROOT

pytestmark = pytest.mark.skipif(not CHROMIUM and "CI" not in os.environ, reason="Chromium is not installed")
POWDER = ROOT / "tests" / "read" / "tables" / "cases" / "week-powder.xlsx"
DROP = """([name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)
    expect.set_options(timeout=None)


@pytest.fixture
def tab(browser, board, monkeypatch):
    """Opens the board in a tab. It must raise no error and load nothing foreign, and each plan must hold."""
    context, trouble = browser.new_context(viewport={"width": 1366, "height": 800}), []
    context.set_default_timeout(1000 * PATIENCE)
    context.on("weberror", lambda error: trouble.append(error.error))
    context.on("dialog", trouble.append)
    context.on(
        "request", lambda request: request.url.startswith(board.address) or trouble.append(request.url)
    )

    def checked(self, plan, stored=Board._stored):  # also those that are shown only during a search
        trouble.extend(shopdsl.violations(plan.shop, plan.schedule))
        return stored(self, plan)

    monkeypatch.setattr(Board, "_stored", checked)

    def open_tab():
        page = context.new_page()
        page.goto(board.address)
        return page

    yield open_tab
    context.close()
    assert trouble == []


@pytest.fixture
def page(tab, board):
    board.open()
    page = tab()
    expect(page.locator("#facts")).to_contain_text("of 4 orders late")
    return page


def click(page, name):
    page.get_by_role("button", name=name, exact=True).last.click()


def settled(page, board, id=1):
    """Stop the search, wait until the page shows its plan, and return that."""
    expect(page.locator("body.busy, dialog")).to_have_count(0)
    plan = board.plan(id)
    shown = "async (plan) => (await import('./state.js')).state.chart?.plan === plan"
    digest = board.scenario(id)["plan"]
    page.evaluate("import('./state.js').then((module) => module.refresh())")
    assert page.evaluate(shown, digest)
    return plan


def submit(page, **fields):
    """Fill the open dialog's fields by their labels, and press Enter."""
    for label, value in fields.items():
        field = page.locator("dialog").get_by_label(label.replace("_", " ")).first
        field.select_option(value) if field.evaluate("it => it.tagName") == "SELECT" else field.fill(value)
    page.locator("dialog button.primary").press("Enter")


def choose(page, order, down=0):
    """Choose an operation by keyboard: an order's first, or one further along its route."""
    page.keyboard.press("/")
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.type(order)
    for key in ["Enter", *["ArrowDown"] * down]:
        page.keyboard.press(key)
    expect(page.locator("#side h2")).to_have_text(order)


def drag(page, to, lane):
    """Drag the chosen bar until it starts at a date, in the row of a machine."""
    x, y = page.evaluate(
        """async ([to, lane]) => {
            const { view } = await import("./gantt.js");
            const row = view.rows.find((each) => each.lane.name === lane);
            const across = view.x(Date.parse(`${to}Z`) / 1000) - view.x(view.chosen.start);
            return [across, view.y(row) - view.y(view.rowOf(view.chosen))];
        }""",
        [to, lane],
    )
    bar = page.locator("#cursor").bounding_box()
    page.mouse.move(bar["x"] + 4, bar["y"] + 8)
    page.mouse.down()
    page.mouse.move(bar["x"] + 4 + x, bar["y"] + 8 + y, steps=3)
    page.mouse.up()


def test_a_dropped_workbook_is_settled_by_clicking_and_the_next_export_asks_nothing(tab, board):
    page = tab()
    expect(page.locator("#welcome")).to_be_visible()
    page.evaluate(DROP, ["empty.csv", []])
    expect(page.locator("#toast")).to_contain_text("the file is empty")
    page.evaluate(DROP, [POWDER.name, list(POWDER.read_bytes())])
    expect(page.locator(".question")).to_have_count(2)
    expect(page.locator("#workbook table")).to_contain_text("time at Strahlen")
    click(page, "At Beschichten")
    expect(page.locator(".question")).to_have_count(1)
    click(page, "For the order")
    expect(page.locator("#facts")).to_contain_text("42 orders")
    first = settled(page, board)
    page.set_input_files("#file", POWDER)
    submit(page)
    expect(page.locator("#scenario option:checked")).to_have_text("week-powder (2)")
    assert board.json("scenarios/2/reading")["questions"] == []
    assert orders(settled(page, board, 2)).keys() == orders(first).keys()


def test_a_workbook_is_not_read_like_the_example(tab, board):
    page = tab()
    click(page, "Try an example")
    expect(page.locator("#facts")).to_contain_text("7 orders")
    page.evaluate(DROP, [POWDER.name, list(POWDER.read_bytes())])
    expect(page.locator(".question")).to_have_count(2)


def test_the_plan_improves_on_screen_until_it_is_stopped(tab, board):
    shop = shopdsl.load_shop("factory-150x4-1+parallel+shifts").to_dict()
    board.open(json.dumps(shop), "shop.json", None)
    first = board.plan()
    page = tab()
    before = page.locator("#facts:has(h2)").text_content()
    page.get_by_text("Improve", exact=True).click()
    page.get_by_text("Search for a minute more").click()
    expect(page.locator("#facts")).not_to_have_text(before)
    expect(page.locator("#status")).to_have_text("Improving the plan")
    click(page, "Stop")
    expect(page.locator("#status")).to_have_text("Saved")
    assert settled(page, board)["objectives"]["tardiness"] < first["objectives"]["tardiness"]


def test_hours_are_set_and_a_guess_is_corrected_on_the_workbook_tab(tab, board):
    board.open(settings=None)
    page = tab()
    click(page, "Set working hours")
    page.get_by_label("The plan starts").fill("2027-03-08T07:00")
    page.get_by_label("Working hours").fill("Mon-Fri 09:00-16:00")
    click(page, "Apply")
    expect(page.locator("#facts")).to_contain_text("Shelf by 2 h 45 min")
    click(page, "Workbook")
    click(page, "Correct…")
    submit(page, Its_letter="Due", Read_as="ignore")
    click(page, "Plan")
    expect(page.locator("#facts")).to_contain_text("No due dates")


def test_the_chart_has_rows_by_machine_or_order_and_the_lists_agree(page):
    def names():
        return page.evaluate(
            "import('./gantt.js').then(({ view }) => view.rows.map((row) => (row.lane ?? row.order).name))"
        )

    expect(page.locator("#facts")).to_contain_text("Spray is busiest")
    assert names() == ["Saw", "Mill A", "Mill B", "Spray"]
    page.select_option("#station", "Mill")
    assert names() == ["Mill A", "Mill B"]
    page.select_option("#station", "All stations")
    page.select_option("#rows", "By order")
    page.fill("#find", "ash")
    assert sorted(names()) == ["Shelf", "Wardrobe"]
    page.select_option("#only", "Late")
    assert names() == ["Shelf"]
    click(page, "Orders")
    expect(page.locator("#orders tbody th").first).to_have_text("Shelf")
    click(page, "Load")
    expect(page.locator("#load tbody tr").first).to_contain_text("6.2 of 9 h")


def test_a_drag_pins_an_operation_and_an_impossible_one_names_its_rule(page, board):
    click(page, "Zoom out")
    choose(page, "Table", down=1)
    first = board.plan()
    drag(page, "2027-03-09T09:00", "Mill B")
    expect(page.locator("#toast")).to_contain_text("on a machine that cannot do it")
    drag(page, "2027-03-09T09:00", "Spray")
    expect(page.locator("#toast")).to_contain_text("work for Mill")
    assert settled(page, board) == first
    choose(page, "Door", down=1)
    other = "Mill B" if operations(first)["Door", "Mill"]["machine"] == 1 else "Mill A"
    drag(page, "2027-03-09T09:00", other)
    expect(page.locator("#side")).to_contain_text(f"Pin Door at {other}, Tue 9 Mar 09:00")
    pinned = operations(settled(page, board))["Door", "Mill"]
    assert (pinned["start_at"], pinned["machine"]) == ("2027-03-09T09:00:00", 2 if other == "Mill B" else 1)
    expect(page.locator("#facts")).to_contain_text("later")
    click(page, "Undo")
    expect(page.locator("#side")).not_to_contain_text("Pin Door")
    assert settled(page, board) == first
    click(page, "Redo")
    click(page, "Unpin")
    expect(page.locator("#side")).to_contain_text("None yet")
    settled(page, board)


def test_every_edit_works_by_keyboard(page, board):
    page.keyboard.press("n")
    submit(page, Name="Door")
    expect(page.locator("dialog [role=alert]")).to_contain_text("already")
    submit(page, Name="Hatch", Weight="5")
    expect(page.locator("dialog input:invalid")).to_have_count(1)  # urgent, but never due
    submit(page, Similar_to="Door", Saw="25", Due="2027-03-11T12:00", Weight="1", Customer="Yew")
    assert orders(settled(page, board))["Hatch"]["due_at"] == "2027-03-11T12:00:00"
    assert board.shop().job_data["Customer"][-1] == "Yew"
    page.keyboard.press("e")
    submit(page, Spray="35")
    settled(page, board)
    assert board.shop().to_dict()["times"][-1] == [25, 190, 35]
    choose(page, "Hatch", down=2)
    page.keyboard.press("Enter")
    submit(page, Start="2027-03-10T09:00")
    assert operations(settled(page, board))["Hatch", "Spray"]["start_at"] == "2027-03-10T09:00:00"
    page.keyboard.press("Shift+ArrowRight")
    page.keyboard.press("Enter")
    assert (
        "2027-03-10T09:00:00"
        < operations(settled(page, board))["Hatch", "Spray"]["start_at"]
        < "2027-03-10T11"
    )
    page.keyboard.press("u")
    settled(page, board)
    page.keyboard.press("b")
    submit(page, Machine="Saw", From="2027-03-08T07:00", Until="2027-03-08T15:00")
    assert min(each["start_at"] for each in settled(page, board)["schedule"]) == "2027-03-08T15:00:00"
    page.keyboard.press("o")
    submit(page, Machine="Saw")
    assert settled(page, board)["overtime"] > 0
    page.keyboard.press("r")
    submit(page, It_is_now="2027-03-09T08:00", Order_that="Table", It_is_at="Spray", Time_left="20")
    reported = settled(page, board)
    assert orders(reported)["Table"]["end_at"] == "2027-03-09T08:20:00"
    page.keyboard.press("Control+z")
    assert "begun" not in settled(page, board)
    page.keyboard.press("Control+y")
    assert settled(page, board) == reported
    kinds = [each["edit"]["kind"] for each in board.scenario()["edits"]]
    assert kinds == ["order", "order", "breakdown", "overtime", "progress"]


def test_a_due_day_is_shown_and_changed_as_that_day(page, board):
    choose(page, "Door")
    page.keyboard.press("e")
    expect(page.locator("dialog").get_by_label("Due").first).to_have_value("2027-03-09T23:59")
    submit(page, Due="2027-03-10T23:59")
    assert orders(settled(page, board))["Door"]["due_at"] == "2027-03-11T00:00:00"


def test_why_is_answered_and_a_promised_date_is_kept(page, board):
    choose(page, "Shelf")
    page.keyboard.press("w")
    expect(page.locator("dialog h2")).to_have_text("Why is Shelf late?")
    expect(page.locator("dialog .cause", has_text="own work")).to_contain_text("1 h 45 min")
    page.keyboard.press("Escape")
    first = orders(settled(page, board))
    last = max(first, key=lambda name: first[name]["end"])
    choose(page, last)
    page.keyboard.press("w")
    page.get_by_role("button", name="Do this").first.press("Enter")
    remedied = settled(page, board)
    assert orders(remedied)[last]["end"] < first[last]["end"]
    late = remedied["late_jobs"]
    page.keyboard.press("p")
    submit(page, Name="Hatch", Similar_to="Door")
    offered = page.locator("dialog .offer b").first.text_content()
    page.keyboard.press("Enter")
    plan = settled(page, board)
    hatch = orders(plan)["Hatch"]
    assert hatch["due_at"][11:16] in offered and hatch["end"] <= hatch["due"]
    assert sum(each["by"] for each in plan["late_jobs"]) <= sum(each["by"] for each in late)
    expect(page.locator("#facts")).to_contain_text("1 new")
    expect(page.locator("#side")).to_contain_text("Add Hatch, promised for")


def test_a_scenario_is_compared_issued_downloaded_and_planned_on_from(page, board):
    click(page, "Compare")
    click(page, "Copy this scenario…")
    submit(page, Name="No shelf")
    settled(page, board, 2)
    click(page, "Orders")
    page.locator("#orders tbody tr", has_text="Shelf").get_by_text("Change").click()
    click(page, "Take this order out of the plan")
    plan = settled(page, board, 2)
    click(page, "Compare")
    expect(page.locator("#compare thead th")).to_have_text(["", "week", "No shelf"])
    expect(page.locator("#compare tr", has_text="late orders").first.locator("td")).to_contain_text(
        ["1", "0"]
    )
    click(page, "Issue plan")
    submit(page)
    with page.expect_download() as download:
        page.locator("dialog").get_by_text("Excel workbook").click()
    assert download.value.suggested_filename.startswith("No shelf, issued")
    assert "Schedule" in openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes())).sheetnames
    click(page, "Close")
    expect(page.locator("#issued")).to_contain_text("Issued")
    export = WEEK + rows("Bench", "Fir", "2027-03-12", 9, 9, 9, 9)
    page.evaluate(DROP, ["tuesday.csv", list(export.encode())])
    submit(page, The_export_shows="2027-03-08T12:00")
    expect(page.locator("#facts")).to_contain_text("1 new")
    later = operations(settled(page, board, 3))
    assert ("Shelf", "Saw") not in later and later["Bench", "Saw"]["start_at"] >= "2027-03-08T12"
    assert all(
        later[key]["start"] == each["start"] for key, each in operations(plan).items() if each["start"] < 300
    )


def test_two_tabs_do_not_overwrite_each_other(page, tab, board):
    other = tab()
    for each in (page, other):
        expect(each.locator("#facts h2").first).to_be_visible()
        choose(each, "Door")
        each.keyboard.press("e")
    submit(page, Saw="70")
    settled(page, board)
    submit(other, Saw="80")
    expect(other.locator("dialog [role=alert]")).to_contain_text("changed in another tab")
    expect(other.locator("#side")).to_contain_text("Change Door")
    assert board.shop().to_dict()["times"][1][0] == 70
    submit(other)
    settled(other, board)
    assert board.shop().to_dict()["times"][1][0] == 80


def test_names_stay_text(tab, board):
    name = "<img src=x onerror=alert(1)>"
    board.open(WEEK.replace("Shelf", name).replace("Ash", "<b>Ash"), "<i>week.csv")
    page = tab()
    click(page, name)
    expect(page.locator("#side")).to_contain_text("<b>Ash")
    for screen in ("Orders", "Load", "Compare", "Workbook"):
        click(page, screen)
    expect(page.locator("#workbook h2").first).to_have_text("<i>week.csv")
    expect(page.locator("img[src=x], i")).to_have_count(0)
