import csv
import io
import unicodedata
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from tests.support.commands import Cli
from tests.support.results import import_values

CLEAN = "problem,algorithm,run,hypervolume,igd_plus\n"
CLEAN += "Pont é,Gödel,1,0.5,1.25\nPont é,Gödel,2,0.625,1234.5\n"
EXPECTED = [("Pont é", "Gödel", 1, 0.5, 1.25), ("Pont é", "Gödel", 2, 0.625, 1234.5)]
LISTING = "SELECT problem, algorithm, seed, hypervolume, igd_plus FROM run_results ORDER BY seed"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
HEADER = "problem,algorithm,run,hv\n"


def workbook(*sheets):
    book, output = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(output)
    return output.getvalue()


VARIANTS = {
    **{
        name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    },
    "tabs and CRLF": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "old Mac": CLEAN.replace("\n", "\r").encode(),
    "decimal commas": EUROPEAN.encode("cp1252"),
    "thousands": EUROPEAN.replace("1234,5", "1.234,5").encode(),
    "spaced thousands": EUROPEAN.replace("1234,5", "1\u00a0234,5").encode(),
    "quoted": ("sep=,\n" + CLEAN.replace("1234.5", ' "1,234.5" ')).encode(),
    "headers": (" Problem , ALGORITHM,Run , HV ,IGD+," + CLEAN[CLEAN.index("\n") :]).encode(),
    "title and gaps": ("My results, March\n\n;;\n" + EUROPEAN.replace("\n", "\n;;;;\n\n")).encode(),
    "data frame index": pd.read_csv(io.StringIO(CLEAN)).to_csv().encode(),
    "macOS accents": unicodedata.normalize("NFD", CLEAN).encode(),
    "remarks": CLEAN.replace("plus\n", "plus,Remarks\n").replace("1.25", "1.25,checked").encode(),
    "two files joined": (CLEAN + CLEAN).encode(),
    "xlsx": workbook(
        [["Title"], [], [None, *CLEAN.split()[0].split(",")], *([None, *row] for row in EXPECTED)]
    ),
    "jMetalPy": (
        "Algorithm,Problem,ExecutionId,IndicatorName,IndicatorValue\n"
        + "".join(f"{a},{p},{r},HV,{hv}\n{a},{p},{r},IGD+,{igd}\n" for p, a, r, hv, igd in EXPECTED)
    ).encode(),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_files_as_people_save_them(cli, variant):
    Path("results").write_bytes(VARIANTS[variant])
    cli("import", "results", "--study", "s")
    assert cli.sql(LISTING) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "p,a,1,0.5\np,a,2,oops", "line 3, hypervolume: 'oops' is not a number"),
        (HEADER + "p,a,1,0,5", "line 2: a value has no column heading"),
        (HEADER + 'p,a,1,"1,234"', "line 2, hypervolume: '1,234' could be 1234 or 1.234"),
        ("problem;algorithm;run;hv\np;a;1;1.234", "could be 1234 or 1.234"),
        (HEADER + "p,a,1,0.5\n\np,a,1,0.6", "line 4: a second, different hypervolume"),
        (HEADER + "p,a,1.5,0.5", "line 2: the run must be a whole number"),
        (HEADER + ",a,1,0.5", "line 2: the problem name is empty"),
        (HEADER + 'p,"a,1,0.5\np,a,2,0.5', "line 2: broken quoting"),
        (HEADER, "no rows"),
        ("problem,algorithm,run,HV,hypervolume\np,a,1,1,1", "line 1: two columns mean"),
        ("problem,run,hv\np,1,1", "line 1: no column named algorithm"),
        ("problem,algorithm,run,fun\np,a,1,1", "--minimise fun or --maximise fun"),
        (
            "problem,algorithm,run,f1,f2\n10c,a,1,5000,inf",
            "line 2: the values of a front must be finite",
        ),
        ("problem,algorithm,run,f1,f2,f3\n10c,a,1,5000,2,3", "10c has 2 objectives"),
        ((HEADER + "p,Кит,1,1").encode("cp1251"), "line 2: the text is neither UTF-8"),
        (CLEAN.encode().replace(b",2,", b"\xff,2,"), "line 3: a damaged character"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        (workbook(*[[["problem", "algorithm", "run", "hv"], ["p", "a", 1, 1]]] * 2), "--sheet"),
        (
            workbook([["problem", "algorithm", "run", "hv"], ["p", "a", 1, "=1/2"]]),
            "row 2, hypervolume: '=1/2'",
        ),
        (b"", "found no header"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_bad_file_is_named_and_creates_nothing(cli, content, message):
    Path("bad").write_bytes(content if isinstance(content, bytes) else content.encode())
    assert message in cli.refuses("import", "bad", "--study", "s")
    assert not Path(cli.db).exists()


def test_options_settle_what_is_ambiguous(cli):
    Path("r.csv").write_bytes(
        "problem;algorithm;run;hv;checked\np;Кит;1;1.234;fine".encode("cp1251")
    )
    cli(
        "import",
        "r.csv",
        "--study",
        "s",
        "--encoding",
        "cp1251",
        "--decimal",
        ",",
        "--ignore",
        "checked",
    )
    assert cli.sql(LISTING) == [("p", "Кит", 1, 1234, None)]


def test_importing_is_all_or_nothing_and_never_twice(any_cli):
    assert "Imported 2 runs" in import_values(any_cli, {("p", "a"): [1, 2]}).err
    assert "Imported 0 runs" in import_values(any_cli, {("p", "a"): [1, 2]}).err
    Path("clash.csv").write_text(HEADER + "p,new,1,5\np,a,3,3\np,a,2,99")
    assert "line 4: a on p, run 2 is stored with another" in any_cli.refuses(
        "import", "clash.csv", "--study", "s"
    )
    assert any_cli.sql(LISTING) == [("p", "a", 1, 1, None), ("p", "a", 2, 2, None)]


@pytest.mark.parametrize(("option", "verdict"), [("--minimise", "worse"), ("--maximise", "better")])
def test_the_user_says_which_way_an_indicator_points(cli, option, verdict):
    import_values(
        cli,
        {("p", "a"): range(5), ("p", "b"): range(5, 10)},
        indicator="My Score",
        options=(option, "my score"),
    )
    assert cli.json("compare")[1]["verdict"] == verdict


def test_exported_fronts_score_the_same_when_imported(study, cli):
    study("export", "fronts", "--designs", "-a", "r-woa", "-o", "fronts.csv")
    cli("import", "fronts.csv", "--study", "s")
    assert "Imported 0 runs" in cli("import", "fronts.csv", "--study", "s").err
    for key in ("hypervolume", "igd_plus"):
        expected = [run[key] for run in study.json("runs", "-a", "r-woa")]
        assert [run[key] for run in cli.json("runs")] == pytest.approx(expected)
    assert cli.json("front", 7) == study.json("front", 25)
    assert (
        cli.json("pick", "72d")[0]["weight"]
        == study.json("pick", "72d", "-a", "r-woa")[0]["weight"]
    )


def test_fronts_of_an_unknown_problem_are_scored_against_their_pool(cli):
    Path("f.csv").write_text(
        "problem,algorithm,run,f1,f2\np,a,0,0,2\np,a,0,1,1\np,a,0,2,0\np,a,0,2,2\np,b,0,1.5,1.5"
    )
    cli("import", "f.csv", "--study", "s")
    volumes = [row[0] for row in cli.sql("SELECT hypervolume FROM run_results ORDER BY run_id")]
    assert volumes == pytest.approx([1.1**2 - 0.75, 0.35**2])
    assert len(cli.json("front", 1)) == 3
    cli("rescore", "--ideal", "0,0", "--nadir", "3,3")
    assert cli.json("compare", "--yardstick", "roi")[0]["mean"] == pytest.approx(6 / 9)
    assert "has 2 objectives" in cli.refuses("rescore", "--ideal", "0", "--nadir", "3")
    cli("plot", "fronts", "-o", "fronts.png")


def test_csv_and_parquet_hold_the_same(study):
    study("export", "-o", "csv")
    study("export", "-o", "parquet", "--format", "parquet")
    final_points = study.sql("SELECT count(*) FROM archive_points WHERE left_generation IS NULL")[
        0
    ][0]
    for table, rows in (("runs", 48), ("history", 48 * 41), ("fronts", final_points)):
        from_csv = pd.read_csv(f"csv/{table}.csv").select_dtypes("number")
        pd.testing.assert_frame_equal(
            from_csv, pd.read_parquet(f"parquet/{table}.parquet").select_dtypes("number")
        )
        assert len(from_csv) == rows


def test_a_name_like_a_formula_stays_text_and_comes_back(cli):
    import_values(cli, {("@p", "=1+1"): [-1.5]})
    cli("export", "-o", "runs.csv")
    for text in (Path("runs.csv").read_text(), cli("compare", "--format", "csv").out):
        (row,) = csv.DictReader(io.StringIO(text))
        assert (row["problem"], row["algorithm"], row.get("mean") or row["hypervolume"]) == (
            "'@p",
            "'=1+1",
            "-1.5",
        )
    other = Cli("other.db")
    other("import", "runs.csv", "--study", "s")
    assert other.sql(LISTING) == cli.sql(LISTING) == [("@p", "=1+1", 1, -1.5, None)]


def test_status_budget_and_time_columns_are_heeded(cli):
    Path("r.csv").write_text(
        "problem,algorithm,run,seed,status,evaluations,weight\n"
        "p,a,1,77,OK,1000,5\np,a,2,78,failed,3,6\n#p,a,3,79,ok,1,7\np,b,1,77,finished,50000,4"
    )
    assert (
        "1 row of unfinished runs"
        in cli("import", "r.csv", "--study", "s", "--minimise", "weight").err
    )
    assert "Evaluations: a 1,000; b 50,000" in cli("compare").out
    Path("t.csv").write_text("problem,algorithm,run,Time\np,a,1,2.5")
    assert "Imported 1 run" in cli("import", "t.csv", "--study", "s").err
    assert cli.sql("SELECT seed, seconds FROM run_results ORDER BY run_id") == [(1, 2.5), (1, None)]
    Path("t.csv").write_text("problem,algorithm,run,Time\np,a,1,9")
    assert "another number of seconds" in cli.refuses("import", "t.csv", "--study", "s")
    assert "cannot be ignored" in cli.refuses("import", "t.csv", "--study", "s", "--ignore", "run")
