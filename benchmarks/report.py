"""Measure the report of the paper's study, and write the figures to docs/report.md.

The argument is the study's database. Without one, it is that of `make paper`.
"""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from benchmarks.common import PAPER_DB, Figure, markdown, publish, run_tracker, tracker_command
from benchmarks.speed import _processor

_TURNS = 5


def cpu_seconds(database: Path, *arguments: object) -> float:
    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before, command = spent(), tracker_command(database, *arguments, "--study", "paper")
    subprocess.run(command, check=True, capture_output=True)
    return spent() - before


def seconds_in_browser(report: Path) -> tuple[float, float, str]:
    """Until the first fronts and truss are drawn, and to change to the largest problem."""
    program = os.environ.get("TRACKER_TEST_BROWSER") or shutil.which("chromium")
    opening, changing = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        for _ in range(_TURNS):
            page = browser.new_page(viewport={"width": 1500, "height": 850})
            start = time.perf_counter()
            page.goto(report.as_uri())
            page.click("nav a[href='#explore']")
            page.wait_for_function("() => document.querySelector('#front-chart .point')")
            page.evaluate("() => new Promise(requestAnimationFrame)")
            opening.append(time.perf_counter() - start)
            start = time.perf_counter()
            page.select_option("#problem", label="942c")
            page.wait_for_function("() => document.querySelector('[data-bar=\"941\"]')")
            page.evaluate("() => new Promise(requestAnimationFrame)")
            changing.append(time.perf_counter() - start)
            page.close()
        return median(opening), median(changing), browser.version.partition(".")[0]


def main(database: Path) -> None:
    if not database.exists():
        run_tracker(database, "run", "paper", "--no-mlflow")
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "report.html"
        writing = median(cpu_seconds(database, "report", "-o", report) for _ in range(_TURNS))
        comparing = median(cpu_seconds(database, "compare") for _ in range(_TURNS))
        opening, changing, version = seconds_in_browser(report)
        size = report.stat().st_size
    figures = [
        Figure.at_most("The file", size / 1e6, 15, "MB"),
        Figure.at_most("Until the first fronts and truss are drawn", opening, 3, "s"),
        Figure("Changing to the 942-bar tower", f"**{changing:.2f} s**", "", ""),
        Figure("`tracker report`, CPU time", f"**{writing:.1f} s**", "", ""),
        Figure("`tracker compare`, which it includes", f"**{comparing:.1f} s**", "", ""),
    ]
    machine = f"Measured on {os.cpu_count()} cores ({_processor()}) with Chromium {version}."
    publish("report.md", "figures", f"{markdown(Figure._fields, figures)}\n\n{machine}")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else PAPER_DB)
