"""A study with every kind of problem and with hostile names, and its report in a browser."""

import json
import re
import tomllib
from base64 import b64decode
from contextlib import suppress
from html import unescape
from pathlib import Path

import numpy as np

from tests.support.commands import ROOT, Cli
from tests.support.results import import_fronts, import_values
from tracker import Tracker

STUDY = "</script><img src=x onerror=alert(1)> $x$"
MARKUP = "<b>b</b><a href='//a.test'>%{x}&lt;\"桁"
SECTION = "it's $(x) <i>1,5\"</i>"
OPTION = "</script>\u2028<!--"
BUDGET = ("--runs", 3, "--generations", 30, "--population", 12, "--workers", 1, "--no-mlflow")
FUNCTION = f"""
from tracker import Choice, Integer, Real, problem

@problem(
    variables={{"bolts": Integer(1, 9), "gap": Real(0, 1), "steel": Choice([{OPTION!r}, 7])}},
    objectives={{{MARKUP!r}: ("max", "<br>"), "__proto__": "min"}},
)
def joint(bolts, gap, steel):
    size, is_hard = bolts + gap, steel == 7
    return {{{MARKUP!r}: size + is_hard, "__proto__": size**2 + 9 * is_hard}}
"""


def varied_study():
    """In the current folder."""
    cli = Cli(Path("tracker.db").resolve())
    roof = tomllib.loads((ROOT / "structures/data/roof.toml").read_text())
    roof["sections"] = [[f"{name} {SECTION}", *sizes] for name, *sizes in roof["sections"]]
    roof["bars"] = [[start, end, f"{group} {MARKUP}"] for start, end, group in roof["bars"]]
    Path("my roof.json").write_text(json.dumps(roof))
    Path("joint.py").write_text(FUNCTION, "utf-8")
    run = ("run", "--study", STUDY, "-a", "r-woa", "-a", "r-gde3", "--no-trace", *BUDGET)
    cli(*run, "-p", "72d", "-p", "my roof.json", "-p", "18-bar-shape")
    cli(*run, "-p", "joint.py:joint", "--reference-point", "3,4", "--reference-point", "8,45")
    rng = np.random.default_rng(1)
    for seed in (1, 2, 3):
        recording = Tracker(cli.db, mlflow=False).record(
            study=STUDY, problem="five", algorithm=MARKUP, seed=seed
        )
        with suppress(KeyError), recording as own:
            for radius in (3, 2, 1):
                points = on_sphere(rng, 20, 5) * radius
                own.log_generation(points if seed < 3 else points - 100, variables=points[:, :2])
            if seed == 3:
                raise KeyError
    import_fronts(
        cli, {("__proto__", 1): on_sphere(rng, 30, 3).tolist()}, study=STUDY, problem="three"
    )
    import_values(cli, {(MARKUP, "r-woa"): [0.1, 0.2]}, study=STUDY)
    return cli


def on_sphere(rng, count, objectives):
    points = np.abs(rng.normal(size=(count, objectives)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def report_of(cli, *options):
    cli("report", "-o", "report.html", *options)
    return Path("report.html").read_text("utf-8")


def problem_data(html, index=0):
    def unpacked(value):
        if "packed" not in value:
            return value
        return np.frombuffer(b64decode(value["bytes"]), f"<{value['packed']}")

    text = re.search(rf'id="problem-data-{index}">(.*?)</script>', html)[1]
    return json.loads(text, object_hook=unpacked)


def section_text(html, name):
    inner = html.partition(f'<section id="{name}" tabindex="-1">')[2].partition("</section>")[0]
    return " ".join(unescape(re.sub(r"<[^>]*>", "", inner)).split())


def faults_of(page):
    """A list that grows with all that a report must never cause."""
    faults = []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda sent: sent.is_navigation_request() or faults.append(sent.url))
    return faults
