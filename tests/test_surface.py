"""What was written against a release keeps working."""

from tests.support.paths import ROOT
from tests.support.surface import names

KEPT = set((ROOT / "tests" / "names.txt").read_text(encoding="utf-8").splitlines())


def test_no_kept_name_is_gone():
    assert KEPT - set(names()) == set()


def test_no_name_is_taken_from_users():
    """Their parameters may have any name that is not reserved, so a new built-in must give way to theirs."""
    assert {name for name in names() if name.startswith("reserved")} <= KEPT


def test_new_names_are_on_the_list():
    assert set(names()) - KEPT == set(), "add these to tests/names.txt, once they are sure to stay"
