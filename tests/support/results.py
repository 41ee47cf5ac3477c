"""Made-up results, stored through `tracker import`."""

import csv
from pathlib import Path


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
