"""The first format."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

NOW = {
    "sqlite": "(julianday('now') - 2440587.5) * 86400",
    "postgresql": "extract(epoch FROM now())",
}
# A run whose lease has lapsed is not running: it awaits another command or, if it was being
# recorded from a user's own loop, it has failed.
VIEWS = {
    "run_results": """
        SELECT r.id AS run_id, s.name AS study, p.name AS problem, c.algorithm, r.seed,
               CASE WHEN r.status = 'running' AND r.lease_expires < {now}
                    THEN CASE c.origin WHEN 'recorded' THEN 'failed' ELSE 'queued' END
                    ELSE r.status END AS status,
               r.evaluations, r.seconds, hv.value AS hypervolume, igd.value AS igd_plus,
               part.value AS hypervolume_share, c.population, c.generations,
               r.configuration_id, r.host, r.started_at, r.finished_at
        FROM tracker_runs r
        JOIN tracker_configurations c ON c.id = r.configuration_id
        JOIN tracker_studies s ON s.id = c.study_id
        JOIN tracker_problems p ON p.id = c.problem_id
        LEFT JOIN tracker_scorings y ON y.configuration_id = c.id AND y.name = 'default'
        LEFT JOIN tracker_scores hv ON hv.run_id = r.id AND hv.yardstick_id = y.yardstick_id
             AND hv.indicator = 'hypervolume'
        LEFT JOIN tracker_scores igd ON igd.run_id = r.id AND igd.yardstick_id = y.yardstick_id
             AND igd.indicator = 'igd_plus'
        LEFT JOIN tracker_scores part ON part.run_id = r.id AND part.yardstick_id = y.yardstick_id
             AND part.indicator = 'hypervolume_share'
    """,
    "run_parameters": """
        SELECT r.id AS run_id, p.name, p.value
        FROM tracker_runs r
        JOIN tracker_parameters p ON p.configuration_id = r.configuration_id
    """,
    "run_history": """
        SELECT g.run_id, g.generation, g.evaluations, g.archive_size, g.feasible_share,
               v.hypervolume, v.igd_plus
        FROM tracker_generations g
        JOIN tracker_runs r ON r.id = g.run_id
        LEFT JOIN tracker_scorings y ON y.configuration_id = r.configuration_id
             AND y.name = 'default'
        LEFT JOIN tracker_curves v ON v.run_id = g.run_id AND v.yardstick_id = y.yardstick_id
             AND v.generation = g.generation
    """,
    "archive_points": """
        SELECT run_id, f1, f2, entered_generation, left_generation, point, f3, further_objectives
        FROM tracker_points
    """,
    "run_indicators": """
        SELECT r.id AS run_id, y.name AS yardstick, v.indicator, v.value
        FROM tracker_runs r
        JOIN tracker_scorings y ON y.configuration_id = r.configuration_id
        JOIN tracker_scores v ON v.run_id = r.id AND v.yardstick_id = y.yardstick_id
    """,
}


def upgrade() -> None:
    op.create_table(
        "tracker_fronts",
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("designs", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("digest", name=op.f("tracker_fronts_pk")),
    )
    op.create_table(
        "tracker_mirrored",
        sa.Column("target", sa.Text(), nullable=False),
        sa.Column("run_uid", sa.Text(), nullable=False),
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("stamp", sa.Text(), nullable=True),
        sa.Column("experiment_id", sa.Text(), nullable=True),
        sa.Column("mlflow_run_id", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("target", "run_uid", name=op.f("tracker_mirrored_pk")),
    )
    op.create_table(
        "tracker_points",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("point", sa.Integer(), nullable=False),
        sa.Column("entered_generation", sa.Integer(), nullable=False),
        sa.Column("left_generation", sa.Integer(), nullable=True),
        sa.Column("f1", sa.Double(), nullable=False),
        sa.Column("f2", sa.Double(), nullable=False),
        sa.Column("f3", sa.Double(), nullable=True),
        sa.Column("further_objectives", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("run_id", "point", name=op.f("tracker_points_pk")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "tracker_problems",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("definition", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("tracker_problems_pk")),
        sa.UniqueConstraint("digest", name=op.f("tracker_problems_digest_uq")),
    )
    op.create_table(
        "tracker_studies",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("correction", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("tracker_studies_pk")),
        sa.UniqueConstraint("name", name=op.f("tracker_studies_name_uq")),
    )
    op.create_table(
        "tracker_yardsticks",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("ideal", sa.JSON(), nullable=False),
        sa.Column("nadir", sa.JSON(), nullable=False),
        sa.Column("best_hypervolume", sa.Double(), nullable=True),
        sa.Column("options", sa.JSON(), nullable=False),
        sa.Column("front", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("tracker_yardsticks_pk")),
        sa.UniqueConstraint("digest", name=op.f("tracker_yardsticks_digest_uq")),
    )
    op.create_table(
        "tracker_configurations",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("study_id", sa.Integer(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("problem_id", sa.Integer(), nullable=False),
        sa.Column("origin", sa.Text(), nullable=False),
        sa.Column("algorithm", sa.Text(), nullable=False),
        sa.Column("algorithm_version", sa.Text(), nullable=False),
        sa.Column("population", sa.Integer(), nullable=True),
        sa.Column("generations", sa.Integer(), nullable=True),
        sa.Column("algorithm_definition", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(
            ["problem_id"],
            ["tracker_problems.id"],
            name=op.f("tracker_configurations_problem_id_fk"),
        ),
        sa.ForeignKeyConstraint(
            ["study_id"],
            ["tracker_studies.id"],
            name=op.f("tracker_configurations_study_id_fk"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("tracker_configurations_pk")),
        sa.UniqueConstraint(
            "study_id", "digest", name=op.f("tracker_configurations_study_id_digest_uq")
        ),
    )
    op.create_table(
        "tracker_directions",
        sa.Column("study_id", sa.Integer(), nullable=False),
        sa.Column("indicator", sa.Text(), nullable=False),
        sa.Column("maximised", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["study_id"],
            ["tracker_studies.id"],
            name=op.f("tracker_directions_study_id_fk"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("study_id", "indicator", name=op.f("tracker_directions_pk")),
    )
    op.create_table(
        "tracker_parameters",
        sa.Column("configuration_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["configuration_id"],
            ["tracker_configurations.id"],
            name=op.f("tracker_parameters_configuration_id_fk"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("configuration_id", "name", name=op.f("tracker_parameters_pk")),
    )
    op.create_table(
        "tracker_runs",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("uid", sa.Text(), nullable=False),
        sa.Column("configuration_id", sa.Integer(), nullable=False),
        sa.Column("seed", sa.BigInteger(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("owner", sa.Text(), nullable=True),
        sa.Column("lease_expires", sa.Double(), nullable=True),
        sa.Column("started_at", sa.DateTime(), nullable=True),
        sa.Column("finished_at", sa.DateTime(), nullable=True),
        sa.Column("seconds", sa.Double(), nullable=True),
        sa.Column("evaluations", sa.BigInteger(), nullable=True),
        sa.Column("host", sa.Text(), nullable=True),
        sa.Column("versions", sa.JSON(), nullable=True),
        sa.Column("error", sa.Text(), nullable=True),
        sa.CheckConstraint(
            "status IN ('queued', 'running', 'finished', 'failed')",
            name=op.f("tracker_runs_status_ck"),
        ),
        sa.ForeignKeyConstraint(
            ["configuration_id"],
            ["tracker_configurations.id"],
            name=op.f("tracker_runs_configuration_id_fk"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("tracker_runs_pk")),
        sa.UniqueConstraint(
            "configuration_id", "seed", name=op.f("tracker_runs_configuration_id_seed_uq")
        ),
        sa.UniqueConstraint("uid", name=op.f("tracker_runs_uid_uq")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "tracker_scorings",
        sa.Column("configuration_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("yardstick_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["configuration_id"],
            ["tracker_configurations.id"],
            name=op.f("tracker_scorings_configuration_id_fk"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["yardstick_id"],
            ["tracker_yardsticks.id"],
            name=op.f("tracker_scorings_yardstick_id_fk"),
        ),
        sa.PrimaryKeyConstraint("configuration_id", "name", name=op.f("tracker_scorings_pk")),
    )
    op.create_table(
        "tracker_curves",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("yardstick_id", sa.Integer(), nullable=False),
        sa.Column("generation", sa.Integer(), nullable=False),
        sa.Column("hypervolume", sa.Double(), nullable=False),
        sa.Column("igd_plus", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["run_id"],
            ["tracker_runs.id"],
            name=op.f("tracker_curves_run_id_fk"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["yardstick_id"],
            ["tracker_yardsticks.id"],
            name=op.f("tracker_curves_yardstick_id_fk"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "run_id", "yardstick_id", "generation", name=op.f("tracker_curves_pk")
        ),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "tracker_designs",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("block", sa.Integer(), nullable=False),
        sa.Column("points", sa.LargeBinary(), nullable=False),
        sa.Column("variables", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["run_id"],
            ["tracker_runs.id"],
            name=op.f("tracker_designs_run_id_fk"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("run_id", "block", name=op.f("tracker_designs_pk")),
    )
    op.create_table(
        "tracker_generations",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("generation", sa.Integer(), nullable=False),
        sa.Column("evaluations", sa.BigInteger(), nullable=True),
        sa.Column("archive_size", sa.Integer(), nullable=False),
        sa.Column("feasible_share", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["run_id"],
            ["tracker_runs.id"],
            name=op.f("tracker_generations_run_id_fk"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("run_id", "generation", name=op.f("tracker_generations_pk")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "tracker_scores",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("yardstick_id", sa.Integer(), nullable=False),
        sa.Column("indicator", sa.Text(), nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["run_id"],
            ["tracker_runs.id"],
            name=op.f("tracker_scores_run_id_fk"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["yardstick_id"],
            ["tracker_yardsticks.id"],
            name=op.f("tracker_scores_yardstick_id_fk"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "run_id", "yardstick_id", "indicator", name=op.f("tracker_scores_pk")
        ),
        sqlite_with_rowid=False,
    )
    for name, query in VIEWS.items():
        op.execute(f"CREATE VIEW {name} AS {query.format(now=NOW[op.get_bind().dialect.name])}")
