"""Run commands, and put the results into the docs."""

import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "results"
PAPER_DB = RESULTS / "paper" / "tracker.db"


class Cost(NamedTuple):
    seconds: float
    peak_bytes: int
    """The largest resident size that any one of the processes was seen to have."""


class Figure(NamedTuple):
    """A row of the results table."""

    measure: str
    measured: str
    target: str
    met: str

    @classmethod
    def speedup(cls, title: str, measured: str, ratio: float, target: float) -> "Figure":
        met = "yes" if ratio >= target else "**no**"
        return cls(title, f"**{ratio:.3g} times** as fast: {measured}", f"at least {target:g}", met)

    @classmethod
    def at_most(
        cls, title: str, value: float, target: float, unit: str, detail: str = ""
    ) -> "Figure":
        met = "yes" if value <= target else "**no**"
        return cls(title, f"**{value:.3g} {unit}**{detail}", f"at most {target:g}", met)

    @classmethod
    def tenfold(
        cls, title: str, small: tuple[float, float], large: tuple[float, float]
    ) -> list["Figure"]:
        """From the seconds and bytes of both sizes."""
        times = f": {small[0]:.2f} s to {large[0]:.2f} s"
        sizes = f": {small[1] / 1e6:.1f} MB to {large[1] / 1e6:.1f} MB"
        return [
            cls.at_most(f"{title}: time", large[0] / small[0], 12, "times", times),
            cls.at_most(f"{title}: memory", large[1] / small[1], 12, "times", sizes),
        ]


def tracker_command(db: Path | str, *arguments: object) -> list[str]:
    return [str(Path(sys.executable).with_name("tracker")), "--db", str(db), *map(str, arguments)]


def run_tracker(db: Path, *arguments: object) -> None:
    db.parent.mkdir(parents=True, exist_ok=True)
    subprocess.run(tracker_command(db, *arguments), check=True, stdout=subprocess.DEVNULL)


def measure(command: Sequence[str], poll_seconds: float = 0.02) -> Cost:
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while True:
        with suppress(psutil.Error):
            family = [process, *(process.children() if poll_seconds > 0.1 else [])]
            peak = max(peak, *(member.memory_info().rss for member in family))
        with suppress(psutil.TimeoutExpired):
            if code := process.wait(poll_seconds):
                raise subprocess.CalledProcessError(code, list(command))
            return Cost(time.perf_counter() - start, peak)


def typical(*commands: Sequence[str], turns: int = 5) -> list[Cost]:
    """The commands take turns, so that a drift in the machine's speed meets them all."""
    measured = [[measure(command) for command in commands] for _ in range(turns)]
    return [
        Cost(median(cost.seconds for cost in costs), max(cost.peak_bytes for cost in costs))
        for costs in zip(*measured, strict=True)
    ]


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def publish(page: str, block: str, text: str) -> None:
    """Replace what stands between `<!-- block -->` and `<!-- end -->` on a page of docs/."""
    path = ROOT / "docs" / page
    pattern = re.compile(rf"(?<=<!-- {block} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    updated, count = pattern.subn(lambda _: f"{text.strip()}\n", path.read_text("utf-8"), count=1)
    if count != 1:
        raise LookupError(f"{path} has no block named '{block}'")
    path.write_text(updated, "utf-8")
    print(f"\n{page}, {block}:\n{text}", flush=True)
