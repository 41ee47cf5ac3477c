"""Every module and name of release 1.0 can still be imported from where it was."""

import json
from importlib import import_module

import pytest

import algorithms
from tests.support.commands import ROOT

NAMES = json.loads((ROOT / "tests/data/released-names.json").read_text())


def test_every_released_name_is_where_it_was():
    lost = [
        f"{module}.{name}"
        for module, names in NAMES.items()
        for name in names.split()
        if not hasattr(import_module(module), name)
    ]
    assert len(NAMES) > 100
    assert not lost


def test_a_moved_module_is_the_same_object_under_both_names():
    from algorithms.search import Search

    assert Search is algorithms.Search
    assert algorithms.ranking is import_module("algorithms.core.ranking")
    with pytest.raises(AttributeError):
        algorithms.nothing  # noqa: B018
