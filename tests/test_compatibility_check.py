from tests.compatibility.checks import PACKAGES, python_names
from tests.compatibility.sides import ROOT, Side


def side(folder, source):
    for package in PACKAGES:
        (folder / package).mkdir(parents=True)
        (folder / package / "__init__.py").write_text("__all__ = []")
    (folder / "tracker" / "part.py").write_text(source)
    return Side(folder, folder)


def test_a_lost_name_and_a_renamed_argument_are_reported(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    old = side(tmp_path / "old", "def lost(): ...\ndef kept(x): ...\ndef _private(): ...")
    new = side(tmp_path / "new", "def kept(y): ...\ndef added(): ...")
    assert {fault.partition(":")[0] for fault in python_names(old, new)} == {
        "tracker.part.lost",
        "tracker.part.kept",
    }
    assert not list(python_names(old, old))
