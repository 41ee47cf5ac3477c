"""Studies that release eac9414 scored by rules since corrected keep their runs and scores."""

from pathlib import Path

import pytest

from tests.data.formats.make_own_work import BUDGET, RUNS, write_mast
from tests.support.commands import CASES
from tests.support.results import columns, follow, import_fronts, means, old_database

SCORES = "SELECT * FROM run_indicators ORDER BY 1, 2, 3"
CLUMP = ("--study", "pooled-clump")


@pytest.fixture
def old():
    return old_database("own-work")


def test_repeating_a_command_changes_nothing(old):
    before = old.sql(SCORES)
    write_mast(Path())
    for study, options in RUNS.items():
        assert ", 0 still to do" in old("run", *options, *BUDGET, "--study", study).err
    assert "Imported 0 runs" in old("import", CASES / "pooled-clump.csv", *CLUMP).err
    assert old.sql(SCORES) == before


def test_a_table_from_the_old_pooling_rule_says_so_and_how_to_mend_it(old):
    before = means(old, "igd_plus", *CLUMP)
    assert before == pytest.approx({"clump": 0.048, "spread": 0.079}, abs=1e-3)
    printed = old("compare", *CLUMP).out
    assert "old pooling rule" in printed
    follow(old, printed)
    assert "old pooling rule" not in old("compare", *CLUMP).out
    assert means(old, "igd_plus", *CLUMP)["clump"] > 0.2
    assert means(old, "igd_plus", *CLUMP, "--yardstick", "default.1") == before


def test_a_new_run_renews_the_pool_and_keeps_the_old_scores(old):
    before = means(old, "hv", *CLUMP)
    printed = import_fronts(old, {("new", 1): [[0.5, 0.6]]}, study=CLUMP[1], problem="line").err
    assert "kept as the yardstick 'default.1'" in printed
    assert means(old, "hv", *CLUMP, "--yardstick", "default.1") == {**before, "new": None}


def test_a_whole_front_is_opened_on_request(old):
    command = ("run", *RUNS["whole"], *BUDGET, "--study", "whole")
    before = means(old, "hv", "--study", "whole")["r-woa"]
    follow(old, old(*command).err.partition("Study")[0])
    assert means(old, "hv", "--study", "whole")["r-woa"] > before + 0.01
    assert "older rule" not in old(*command).err


def test_stored_variants_of_one_label_are_told_apart(old):
    assert columns(old, "--study", "de") == {("10c", "DE"), ("10c", "DE#2"), ("25c", "DE#2")}
