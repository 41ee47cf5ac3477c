"""Stored results to test with, and what the tables make of them."""

import csv
import gzip
import re
import shlex
from pathlib import Path

from tests.support.commands import ROOT, Cli


def import_values(cli, samples, *, study="s", indicator="hypervolume", options=()):
    """`samples` maps (problem, algorithm) to the runs' values."""
    with Path("values.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["problem", "algorithm", "run", indicator])
        for key, values in samples.items():
            writer.writerows([*key, run, value] for run, value in enumerate(values, start=1))
    return cli("import", "values.csv", "--study", study, *options)


def by_algorithm(rows):
    return {row["algorithm"]: row for row in rows}


def import_fronts(cli, fronts, *, study="s", problem="p"):
    """`fronts` maps (algorithm, run) to rows of objectives."""
    width = len(next(iter(fronts.values()))[0])
    with Path("fronts.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["problem", "algorithm", "run", *(f"f{k + 1}" for k in range(width))])
        for key, rows in fronts.items():
            writer.writerows([problem, *key, *row] for row in rows)
    return cli("import", "fronts.csv", "--study", study)


def means(cli, indicator, *options):
    rows = cli.json("compare", "--indicator", indicator, *options)
    return {row["algorithm"]: row["mean"] for row in rows}


def columns(cli, *options):
    rows = cli.json("compare", "--indicator", "hv", *options)
    return {(row["problem"], row["algorithm"]) for row in rows if row["n"]}


def follow(cli, advice):
    """Run the commands that a message suggests, and return the last one's result."""
    commands = re.findall(r"`tracker (?:--db (?:'[^']*'|\S+) )?([^`]*)`", advice)
    assert commands, advice
    return [cli(*shlex.split(command)) for command in commands][-1]


def old_database(revision="0001"):
    packed = ROOT / f"tests/data/formats/{revision}.db.gz"
    Path("old.db").write_bytes(gzip.decompress(packed.read_bytes()))
    return Cli("old.db")
