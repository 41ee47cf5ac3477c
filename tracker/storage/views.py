"""The public SQL views, for use in queries. The migrations define them."""

from sqlalchemy import DateTime, TableClause, column, table


def _view(name: str, columns: str) -> TableClause:
    return table(
        name, *(column(c, DateTime if c.endswith("_at") else None) for c in columns.split())
    )


run_results = _view(
    "run_results",
    "run_id study problem algorithm seed status evaluations seconds hypervolume igd_plus "
    "hypervolume_share population generations configuration_id host started_at finished_at",
)
run_parameters = _view("run_parameters", "run_id name value")
run_history = _view(
    "run_history", "run_id generation evaluations archive_size feasible_share hypervolume igd_plus"
)
run_indicators = _view("run_indicators", "run_id yardstick indicator value")
