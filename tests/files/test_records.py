import pytest

import shopdsl
from tests.support import reference
from tests.support.paths import ROOT, rows_of


@pytest.mark.parametrize("row", rows_of(ROOT / "instances" / "records.csv"), ids=lambda row: row["name"])
def test_a_record_is_better_than_the_best_value_we_know_of(row):
    found = shopdsl.evaluate(row["name"], row["sequence"], objective="flowtime")
    by_reference = reference.value(found.shop, "flowtime", [job - 1 for job in found.sequence])
    assert found.value == by_reference == int(row["flowtime"]) < found.best_known
