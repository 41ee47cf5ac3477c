"""Files in PlatEMO's layout. MATLAB is not at hand, so mat-io and SciPy write them."""

import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_matrix

from tracker.errors import InputError
from tracker.exchange.tools import platemo, platemo_files

NAME = "Data/NSGAII/NSGAII_ZDT1_M2_D3_7.mat"
OBJS = np.array([[1.0, 4], [2, 3], [0, 0], [np.nan, 1]])
DECS = np.arange(12.0).reshape(4, 3)
CONS = np.array([[0.0, -1], [0, 0], [-1, 1e-9], [0, 0]])
METRIC = {"runtime": 1.5, "IGD": np.array([[0.9], [0.25]])}


@pytest.fixture
def matio():
    return pytest.importorskip("matio")


def place(name):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    return Path(name)


def cells(*rows):
    result = np.empty((len(rows), 2), dtype=object)
    for index, (evaluations, population) in enumerate(rows):
        result[index, 0], result[index, 1] = np.array([[float(evaluations)]]), population
    return result


def solutions(objs, decs, cons, kind="SOLUTION"):
    from matio.utils.matclass import MatlabOpaque, MatlabOpaqueArray

    members = np.empty((1, len(objs)), dtype=object)
    for i, rows in enumerate(zip(decs, objs, cons, strict=True)):
        properties = dict(zip(("dec", "obj", "con"), map(np.atleast_2d, rows), strict=True))
        members[0, i] = MatlabOpaque({**properties, "add": np.empty((0, 0))}, kind)
    return members.item() if len(objs) == 1 else MatlabOpaqueArray(members, kind)


def save_objects(matio, version="v7", kind="SOLUTION"):
    first, last = (solutions(objs, DECS, CONS, kind) for objs in (OBJS + 9, OBJS))
    variables = {"result": cells((100, first), (200, last)), "metric": METRIC}
    matio.save_to_mat(place(NAME), variables, version=version)
    return Path(NAME)


def save_plain(name=NAME, **changes):
    variables = {"objs": OBJS, "decs": DECS, "cons": CONS, "FE": 200.0, "metric": METRIC} | changes
    kept = {key: value for key, value in variables.items() if value is not None}
    savemat(place(name), kept, do_compression=True)
    return Path(name)


def read(path):
    assert platemo.recognises(path)
    found = platemo.read(path)
    (run,) = found.runs
    return run, "\n".join(found.notes)


def check(run, notes):
    assert (run.problem, run.algorithm, run.run) == ("ZDT1_M2_D3", "NSGAII", 7)
    assert (run.evaluations, run.values) == (200, {"seconds": 1.5, "IGD": 0.25})
    assert (run.points.tolist(), run.maximised) == ([[1, 4], [2, 3]], [False, False])
    assert run.designs.tolist() == [[0, 1, 2], [3, 4, 5]]
    assert "Infeasible" in notes and "NaN objective" in notes


@pytest.mark.parametrize(("version", "kind"), [("v7", "INDIVIDUAL"), ("v7.3", "SOLUTION")])
def test_the_last_population_and_the_last_values_are_read(matio, version, kind):
    check(*read(save_objects(matio, version, kind)))


@pytest.mark.parametrize("has_extra", [True, False])
def test_plain_arrays_and_structs_need_no_extra(monkeypatch, has_extra):
    if not has_extra:
        monkeypatch.setitem(sys.modules, "matio", None)
    check(*read(save_plain(decs=csc_matrix(DECS))))
    fields = [(name, object) for name in ("obj", "dec", "con")]
    members = np.array(list(zip(OBJS, DECS, CONS, strict=True)), dtype=fields)
    savemat(NAME, {"result": cells((200, members)), "metric": METRIC})
    check(*read(Path(NAME)))


def test_without_the_extra_the_metrics_come_with_advice(matio, monkeypatch):
    newer = save_objects(matio, "v7.3").rename("A_B_M2_D3_1.mat")
    path = save_objects(matio)
    monkeypatch.setitem(sys.modules, "matio", None)
    run, notes = read(path)
    assert (run.points, run.evaluations, run.values["IGD"]) == (None, 200, 0.25)
    assert "'.[matlab]'" in notes and platemo.SAVE_AS_ARRAYS in notes
    with pytest.raises(InputError, match=r"7\.3 file, needs the 'matlab' extra"):
        read(newer)


def test_random_populations_come_back_exactly(matio):
    random = np.random.default_rng(3)
    for size in [1, *random.integers(1, 9, 24)]:
        objs = random.normal(size=(size, random.integers(2, 6))) * 10.0 ** random.integers(-9, 9)
        decs = random.random((size, random.integers(1, 5)))
        decs = decs > 0.5 if random.random() < 0.3 else decs
        cons = random.integers(-2, 2, (size, random.integers(0, 3))).astype(float)
        history = random.random(random.integers(1, 4))
        dated = np.column_stack([np.arange(len(history)), history])
        metric = {"HV": [history[None], history[:, None], dated][random.integers(3)]}
        variables = {"result": cells((50, solutions(objs, decs, cons))), "metric": metric}
        matio.save_to_mat(place(NAME), variables, version="v7")
        kept = [i for i in range(size) if all(value <= 0 for value in cons[i])]
        for path in (NAME, save_plain("p.mat", objs=objs, decs=decs, cons=cons, metric=metric)):
            run, _ = read(Path(path))
            assert np.array_equal(run.points, objs[kept])
            assert np.array_equal(run.designs, decs[kept])
            assert run.values == {"HV": history[-1]}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("MOEA_D/MOEA_D_Sparse_NN_M2_D321_12.mat", ("MOEA_D", "Sparse_NN_M2_D321", 12)),
        ("flat/NSGAII_C1_DTLZ1_M3_D7_1.mat", ("NSGAII", "C1_DTLZ1_M3_D7", 1)),
        ("flat/my_EA_WFG4_M3_D12_1.mat", ("my_EA", "WFG4_M3_D12", 1)),
        ("flat/RVEA_beam_M2_3.mat", ("RVEA", "beam_M2", 3)),
        ("flat/my_EA_beam_M2_D4_3.mat", (None, None, 3)),
        ("renamed.mat", (None, None, None)),
    ],
)
def test_names(name, expected):
    run, _ = read(save_plain(name))
    assert (run.algorithm, run.problem, run.run) == expected


def test_a_final_nan_is_not_replaced_by_an_earlier_value():
    run, notes = read(save_plain(metric={"IGD": [[0.5], [np.nan]], "GD": 2, "label": "text"}))
    assert run.values == {"GD": 2}
    assert "no IGD" in notes and "label holds no numbers" in notes


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"objs": OBJS[:, :1]}, "one objective"),
        ({"objs": OBJS * 1j}, "cannot be read"),
        ({"cons": CONS[:2]}, "cannot be read"),
    ],
)
def test_without_a_front_the_metrics_are_kept_or_the_file_is_refused(changes, cause):
    run, notes = read(save_plain(**changes))
    assert run.points is None and run.values["IGD"] == 0.25 and cause in notes
    with pytest.raises(InputError, match=cause):
        read(save_plain(**changes, metric=None))


@pytest.mark.parametrize("version", ["v7", "v7.3"])
def test_a_file_cut_anywhere_is_refused(matio, version):
    path = save_objects(matio, version)
    data = path.read_bytes()
    before_the_objects = int.from_bytes(data[116:124], "little") or 128
    for size in [50, before_the_objects, *np.random.default_rng(5).integers(6, len(data), 30)]:
        path.write_bytes(data[:size])
        with pytest.raises(InputError, match="cut short"):
            read(path)


def test_damaged_foreign_and_huge_files_are_refused(monkeypatch):
    data = bytearray(save_plain().read_bytes())
    data[150] ^= 0xFF
    for content, message in [(data, "is damaged"), (b"1 2\n3 4\n", "not a MATLAB file")]:
        Path(NAME).write_bytes(content)
        with pytest.raises(InputError, match=message):
            read(Path(NAME))
    savemat(settings := Path("Data/Setting.mat"), {"Setting": 1, "Environment": 2})
    assert not platemo.recognises(settings)
    with pytest.raises(InputError, match="not a result of PlatEMO"):
        platemo.read(settings)
    monkeypatch.setattr(platemo_files, "MAX_UNPACKED_BYTES", 10**6)
    with pytest.raises(InputError, match="more than the limit of 1 MB"):
        read(save_plain(decs=np.zeros((4, 10**5))))
