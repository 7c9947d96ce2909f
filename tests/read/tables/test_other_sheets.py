"""Sheets of hours and machines in other words than the template's: read rightly, or asked about."""

import datetime

import openpyxl
import pytest

import shopdsl
from shopdsl import InputError
from tests.support.commands import succeeds
from tests.support.tables import write_workbook

MONDAY = "2027-03-08 06:00"
ORDERS = [["Order", "Saw (min)", "Weld (min)", "Due"], *([name, 120, 60, "2027-03-12"] for name in "ABC")]
DAYS = ("Monday", "Tuesday", "Wednesday")


@pytest.fixture
def read(folder):
    def shop_of(orders=ORDERS, options=(), **sheets):
        path = write_workbook("book.xlsx", Orders=orders, **sheets)
        return shopdsl.load_shop(path, **{"begins": MONDAY} | dict(options))

    return shop_of


def ends_at_the_saw(shop):
    return [each.end_at[5:16] for each in shopdsl.evaluate(shop).operations() if each.station == 1]


@pytest.mark.parametrize("title", ["Shifts", "Working_hours", "Shifts_and_breaks", "Sheet2"])
@pytest.mark.parametrize("edges", [("Start", "End"), ("From", "To"), ("Starting Time", "Ending Time")])
def test_shifts_may_have_their_break_in_columns(read, title, edges):
    rows = [[day, "07:00", "12:00", "10:00", "10:30"] for day in DAYS]
    shop = read(**{title: [["Day", *edges, "Break from", "Break to"], *rows]})
    assert ends_at_the_saw(shop) == ["03-08T09:00", "03-08T11:30", "03-09T08:30"]


@pytest.mark.parametrize("last", ["Lunch", "Maintenance", "Holiday"])
def test_the_last_header_is_no_title(read, last):
    shop = read(Shifts=[["Days", "From", "To", last], ["Mon-Fri", "07:00", "12:00", "none"]])
    assert ends_at_the_saw(shop) == ["03-08T09:00", "03-08T11:00", "03-09T08:00"]


def test_working_hours_are_not_taken_for_a_break(read):
    with pytest.raises(InputError, match="long for a break; call the table Shifts"):
        read(Shifts_and_breaks=[["Days", "From", "To"], ["Mon-Fri", "07:00", "15:00"]])


def test_a_column_of_names_makes_no_list_of_orders(read):
    shop = read(
        Holidays=[["Date", "Name"], ["2027-03-08", "Works outing"]],
        Shifts=[
            ["Name", "Days", "From", "To"],
            ["Early", "Mon-Fri", "07:00", "15:00"],
            ["Lunch", "Mon-Fri", "10:00", "11:00"],
        ],
    )
    assert ends_at_the_saw(shop) == ["03-09T09:00", "03-09T12:00", "03-09T14:00"]


@pytest.mark.parametrize(
    ("title", "rows"),
    [
        ("Plant", [["Station", "No. of units", "Comment"], ["Saw", 3, "new"], ["Weld", 1, ""]]),
        (
            "Centres",
            [
                ["Work Center", "Name", "Capacity", "Cost per hour"],
                ["Saw", "Big", 3, 90],
                ["Weld", "Bay", 1, 40],
            ],
        ),
        ("Stations", [["No.", "Station", "Machines"], [1, "Saw", 3], [2, "Weld", 1]]),
        ("Stations", [["Name", "Machines"], ["Saw", 3], ["Weld", 1]]),
        ("Machines", [["Name", "Station"], ["a", "Saw"], ["b", "Saw"], ["c", "Saw"], ["d", "Weld"]]),
    ],
)
def test_machines_are_counted(read, title, rows):
    assert read(**{title: rows}).machines.tolist() == [3, 1]


@pytest.mark.parametrize("header", ["No. of tanks", "No."])
def test_unknown_numbers_beside_stations_are_a_question(read, header):
    with pytest.raises(InputError, match=rf"\({header}\) would not be used"):
        read(Stations=[["Station", header], ["Saw", 3], ["Weld", 2]])


@pytest.mark.parametrize(
    ("title", "rows", "topic"),
    [
        ("Rota", [["Weekday", "In", "Out"], *([day, "07:00", "15:00"] for day in DAYS)], "working hours"),
        (
            "Shifts",
            [["Crew", "On", "Off"], ["Red", "07:00", "15:00"], ["Blue", "15:00", "23:00"]],
            "working hours",
        ),
        (
            "Maintenance",
            [["Work order", "From", "To"], ["M1", "2027-03-08 08:00", "2027-03-08 09:00"]],
            "downtime",
        ),
        ("Machines", [["Asset", "Cells", "Bays"], ["Red", 2, 4], ["Blue", 1, 3]], "stations or machines"),
    ],
)
def test_a_sheet_of_rules_that_is_not_understood_is_a_question(read, title, rows, topic):
    with pytest.raises(InputError, match=rf"sheet '{title}' \(about {topic}\) was not understood"):
        read(**{title: rows})
    assert read(options={"ignore_notes": True}, **{title: rows}).calendar is None


def test_other_sheets_are_no_question(read):
    prices = [["Material", "Price"], ["Steel", 12], ["Brass", 31]]
    later = [ORDERS[0], ["D", 30, 20, "2027-03-19"], ["E", 45, 10, "2027-03-18"]]
    assert read(Prices=prices, Next_week_calendar=later).jobs == 3


def with_column(header, cells):
    return [[*row, cell] for row, cell in zip(ORDERS, [header, *cells], strict=True)]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *(
            (f"{each} Status", ["Finished", "Planned", "Planned"])
            for each in ("Routing", "WO", "Line", "Prod.")
        ),
        ("Status", ["Despatched", "Open", "Open"]),
        ("Done", ["x", "", "no"]),
        ("Cancelled?", ["yes", "no", "no"]),
    ],
)
def test_finished_work_is_left_out(read, header, cells):
    assert read(with_column(header, cells)).job_names == ("B", "C")


@pytest.mark.parametrize("header", ["Progress", "Billing status"])
def test_a_column_that_may_be_the_status_is_a_question(read, header):
    orders = with_column(header, ["open", "finished", "open"])
    with pytest.raises(InputError, match=r"column E.*'finished', which may say how far the work is"):
        read(orders)
    assert read(orders, {"columns": {header: "status"}}).job_names == ("A", "C")
    assert read(orders, {"columns": {header: "ignore"}}).jobs == 3


@pytest.mark.parametrize(
    "orders",
    [
        [
            ["Order", "Saw (min)", "Status", "Weld (min)", "Status"],
            ["A", 5, "done", 7, ""],
            ["B", 3, "", 4, ""],
        ],
        [["Order", "Saw (min)", "Weld (min)", "Saw status"], ["A", 5, 7, "done"], ["B", 3, 4, "open"]],
        [["Order", "Saw (min)", "Weld (min)", "Saw done"], ["A", 5, 7, "x"], ["B", 3, 4, ""]],
    ],
)
def test_a_status_of_one_station_leaves_the_rest_of_the_order(read, orders):
    assert read(orders).to_dict()["times"] == [[None, 7], [3, 4]]


def test_a_count_of_pieces_under_the_name_of_a_process_is_asked_about(read):
    rows = [["A", 40000, 2, 1], ["B", 25000, 3, 2], ["C", 9000, 1, 3]]
    with pytest.raises(InputError, match=r"\(Labels\) holds far greater numbers"):
        read([["Order", "Labels", "Press (h)", "Slit (h)"], *rows])


def test_a_number_for_each_station_in_a_list_of_operations_is_asked_about(read):
    steps = [("Saw", 1), ("Weld", 2), ("Pack", 1)]
    orders = [
        ["Order", "Station", "Time (min)", "WC Stations"],
        *([job, station, 5, seats] for job in "AB" for station, seats in steps),
    ]
    with pytest.raises(InputError, match="as a number of machines is"):
        read(orders)
    assert read(orders, {"columns": {"WC Stations": "machines"}}).machines.tolist() == [1, 2, 1]


def test_a_table_that_counts_people_is_asked_about(read):
    with pytest.raises(InputError, match=r"'Floor' \(about people\)"):
        read(Floor=[["Personnel", "Present", "Names"], ["Hands (all stages)", 2, "Ann, Bo"]])


def test_rules_on_a_planner_s_own_help_sheet_are_asked_about(read):
    with pytest.raises(InputError, match="may state rules"):
        read(**{"Read me": [["How I use this file"], ["We work Mon-Fri 9:00-17:00, and stop for lunch."]]})


def test_a_time_beside_the_group_of_stations_is_asked_about(read):
    head = [["", "", "minutes", "minutes", "minutes"], ["Order", "Shop hours", "Lace", "Tension", "Tape"]]
    with pytest.raises(InputError, match=r"\(Shop hours\)"):
        read([*head, ["A", 1.5, 20, 40, 12], ["B", 2.5, 25, 50, 10]])


def test_a_title_gives_the_unit_for_a_piece(read):
    orders = [["Minutes per piece"], [], ["Order", "Qty", "Saw", "Weld"], ["A", 2, 5, 7], ["B", 3, 3, 4]]
    assert read(orders).to_dict()["times"] == [[10, 14], [9, 12]]


def test_facts_about_the_machines_do_not_hide_their_numbers(read):
    head = ["Step", "How many", "Model", "Last serviced", "Cost per hour"]
    shop = read(Kit=[head, ["Saw", 3, "X", "2026-02-13", 40], ["Weld", 1, "Y", "2026-02-11", 90]])
    assert (shop.machines.tolist(), shop.to_dict()["times"][0]) == ([3, 1], [120, 60])


@pytest.mark.parametrize("remark", ["caps arrive 4 June", "llega el 8/10", "Draht kommt erst am 18.05."])
def test_a_day_in_the_remark_on_an_order_is_asked_about(read, remark):
    with pytest.raises(InputError, match="may state rules"):
        read([[*ORDERS[0], "Notes"], [*ORDERS[1], remark]])


@pytest.mark.parametrize("remark", ['use 3/4" bolts', "wall 2.5 mm thick", "with certificate 3.1"])
def test_a_size_in_a_remark_is_no_day(read, remark):
    assert read([[*ORDERS[0], "Notes"], [*ORDERS[1], remark]]).jobs == 1


@pytest.mark.parametrize("row", [["Closed", "2027-03-10", "Fair"], ["Techs on the floor", 1]])
def test_a_rule_among_other_facts_is_asked_about(read, row):
    with pytest.raises(InputError, match="may state rules"):
        read(Info=[["Item", "Detail"], ["Phone", "none"], row])


def test_what_is_due_in_is_material(read):
    shop = read([[*ORDERS[0], "Cloth due in"], [*ORDERS[1], "2027-03-09"]])
    assert (shop.release[0], shop.due[0]) == (18 * 60, (4 * 24 + 18) * 60)


def test_steps_with_their_numbers_of_stations(read):
    assert read(Kit=[["Step", "Stations"], ["Saw", 3], ["Weld", 1]]).machines.tolist() == [3, 1]


def test_remarks_are_found_under_any_header(read):
    with pytest.raises(InputError, match="livrées le 9/11"):
        read([[*ORDERS[0], "Divers"], [*ORDERS[1], "peaux livrées le 9/11"], ORDERS[2]])
    with pytest.raises(InputError, match="révision le 12/11"):
        read(Postes=[["Poste", "Nombre", "Divers"], ["Saw", 2, "en révision le 12/11"], ["Weld", 1]])


@pytest.mark.parametrize(("unit", "time"), [("min/Los", 5), ("min par série", 5), ("min/tyre", 20)])
def test_a_time_for_a_lot_is_not_multiplied(read, unit, time):
    assert read([["Order", "Qty", f"Saw ({unit})"], ["A", 4, 5]]).to_dict()["times"] == [[time]]


def test_a_list_of_prices_is_no_shop(folder):
    prices = [["Item", "Each £", "Per letter £"], ["Medal", 1.9, 0.08], ["Cup", 85, 0.2]]
    path = write_workbook("book.xlsx", Prices=prices, June=ORDERS)
    assert shopdsl.load_shop(path, begins=MONDAY).station_names == ("Saw", "Weld")


@pytest.mark.parametrize(
    ("rows", "question"),
    [
        ([["Datum", "Anlass"], ["2027-03-09", "Brückentag"], ["2027-05-01", "Maifeiertag"]], "single days"),
        ([["De", "Vers", "Durée"], ["red", "blue", "10 min"], ["blue", "red", "30 min"]], "changeovers"),
        ([["Station", "Jobs at once"], ["Saw", 2], ["Weld", 1]], "side by side"),
        ([["Machine", "Station", "Note"], ["S1", "Saw", "defekt"], ["S2", "Saw"], ["W1", "Weld"]], "defekt"),
    ],
)
def test_a_sheet_under_any_name_is_asked_about(read, rows, question):
    orders = [[*row, tint] for row, tint in zip(ORDERS, ("Tint", "red", "blue", "red"), strict=True)]
    with pytest.raises(InputError, match=question):
        read(orders, Divers=rows)


def test_running_work_goes_on_when_its_machine_next_opens(read):
    shop = read(
        options={"now": "2027-03-08 18:00"},
        Shifts=[["Days", "From", "To"], ["Mon-Fri", "06:00", "14:00"]],
        Running=[["Order", "Station", "Remaining (min)"], ["A", "Saw", 25]],
    )
    first = min(shopdsl.evaluate(shop).operations(), key=lambda each: each.start)
    assert (first.job, first.start, first.end) == (1, 24 * 60, 24 * 60 + 25)


def test_examples_that_are_left_in_a_filled_template_are_pointed_out(folder):
    succeeds("template", "orders.xlsx")
    assert "template's examples" not in succeeds("inspect", "orders.xlsx")
    book = openpyxl.load_workbook("orders.xlsx")
    book["Orders"]["A3"] = "Fences"
    book["Breaks"]["D2"] = datetime.time(12, 45)
    del book["Dies"], book["Station rules"], book["Running"], book["Holidays"], book["Downtime"]
    book.save("orders.xlsx")
    notes = " ".join(text for topic, text in shopdsl.inspect("orders.xlsx").summary if topic == "note")
    assert "examples: Machines, Overtime, Changeovers Paint, Crews;" in notes
