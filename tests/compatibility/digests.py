"""The digests that decide whether a finished run is found again."""

PROBLEMS = ("10c", "25c", "60c", "60d", "72c", "72d", "942c", "942d")
PAPER = ("r-woa", "r-nsga-ii", "r-gde3", "r-gde3-apm")
ALGORITHMS = (*PAPER, "r-woa-de", "r-woa-sbx", "r-memetic", "pymoo-r-nsga-ii", "pymoo-nsga-ii")
REVISED = ("r-woa-de", "r-woa-sbx", "r-memetic")
"""These have a later `version` than in the release, so its runs must not pass for theirs."""


def flags(flag, values):
    return [part for value in values for part in (flag, value)]


RUN = (
    *("run", *flags("-p", PROBLEMS), *flags("-a", ALGORITHMS), "--study", "digests"),
    *("--runs", 1, "--generations", 0, "--population", 4, "--workers", 1, "--no-mlflow"),
)
QUERY = """
    SELECT p.name || ' ' || c.algorithm AS what, c.digest
    FROM tracker_configurations c JOIN tracker_problems p ON p.id = c.problem_id
    UNION SELECT name, digest FROM tracker_problems
    UNION SELECT p.name || ' yardstick', y.digest
    FROM tracker_configurations c JOIN tracker_problems p ON p.id = c.problem_id
    JOIN tracker_scorings s ON s.configuration_id = c.id
    JOIN tracker_yardsticks y ON y.id = s.yardstick_id
"""
