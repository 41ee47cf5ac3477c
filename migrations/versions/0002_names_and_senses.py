"""What a problem's numbers mean, what a slow run stores as it goes, and an encoding for designs.

It only adds, and reads no points, so its time does not grow with the runs.
"""

import json
from collections.abc import Iterator
from functools import cache
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

# A row `k` for each objective of the point `p`. SQLite would build a UNION of the columns in full
# before joining it, where this lets a filter reach the primary key.
EACH_OBJECTIVE = {
    "sqlite": {
        "each": "json_each('[0,0,0' || coalesce(',' || substr(p.further_objectives, 2), ']')) k",
        "position": "k.key + 1",
        "stored": "CASE k.key WHEN 0 THEN p.f1 WHEN 1 THEN p.f2 WHEN 2 THEN p.f3 ELSE k.value END",
    },
    "postgresql": {
        "each": "unnest(ARRAY[p.f1, p.f2, p.f3] "
        "|| translate(p.further_objectives, '[]', '{}')::float8[]) WITH ORDINALITY k(value, n)",
        "position": "k.n::integer",
        "stored": "k.value",
    },
}
_RUNS = "tracker_runs r JOIN tracker_configurations c ON c.id = r.configuration_id"
_LAST = "(SELECT max(generation) FROM tracker_generations WHERE run_id = r.id)"
# CROSS JOIN tells SQLite to go from runs to their points. `0 - x` gives no negative zero.
VIEWS = {
    "objective_values": """
        SELECT r.id AS run_id, p.point, p.entered_generation, p.left_generation,
               {position} AS position, coalesce(o.name, 'f' || ({position})) AS objective,
               CASE o.sense WHEN 'max' THEN 0 - {stored} ELSE {stored} END AS value
        FROM {runs} CROSS JOIN tracker_points p CROSS JOIN {each}
        LEFT JOIN tracker_objectives o ON o.problem_id = c.problem_id AND o.position = {position}
        WHERE p.run_id = r.id AND {stored} IS NOT NULL
    """,
    "run_objectives": """
        SELECT r.id AS run_id, o.position, o.name, o.sense, o.unit
        FROM {runs} JOIN tracker_objectives o ON o.problem_id = c.problem_id
        UNION ALL
        SELECT r.id, {position}, 'f' || ({position}), 'min', NULL
        FROM {runs} CROSS JOIN tracker_points p CROSS JOIN {each}
        WHERE p.run_id = r.id AND p.point = 0 AND {stored} IS NOT NULL
          AND NOT EXISTS (SELECT 1 FROM tracker_objectives o WHERE o.problem_id = c.problem_id)
    """,
    "run_variables": """
        SELECT r.id AS run_id, v.position, v.name, v.type, v.low, v.high,
               coalesce(v.choices, w.choices) AS choices
        FROM {runs} JOIN tracker_variables v ON v.problem_id = c.problem_id
        LEFT JOIN tracker_variables w ON w.problem_id = v.problem_id AND w.position = v.choices_of
    """,
    "run_constraints": """
        SELECT r.id AS run_id, g.position, g.name
        FROM {runs} JOIN tracker_constraints g ON g.problem_id = c.problem_id
    """,
    "run_progress": """
        SELECT r.id AS run_id, {last} AS generation,
               CASE WHEN r.status <> 'finished' AND {last} IS NOT NULL THEN 1 ELSE 0 END
                   AS is_partial
        FROM tracker_runs r
    """,
}


def upgrade() -> None:
    connection = op.get_bind()
    op.add_column("tracker_designs", sa.Column("encoding", sa.Text()))
    op.add_column("tracker_runs", sa.Column("progressed", sa.Double()))
    _add(connection, temporary=False)
    if connection.dialect.name == "postgresql":
        for name in _tables(temporary=False):
            _share(connection, name, like="tracker_runs")
        for name in VIEWS:
            _share(connection, name, like="archive_points")


def stand_in(connection: sa.Connection) -> None:
    """Make a SQLite file of the format before look upgraded, to this connection alone."""
    for table, column in (("tracker_designs", "encoding"), ("tracker_runs", "progressed")):
        connection.exec_driver_sql(
            f"CREATE TEMP VIEW {table} AS SELECT *, NULL AS {column} FROM main.{table}"
        )
    _add(connection, temporary=True)


def _add(connection: sa.Connection, *, temporary: bool) -> None:
    tables = _tables(temporary=temporary)
    for table in tables.values():
        connection.execute(sa.schema.CreateTable(table))
    parts = {"runs": _RUNS, "last": _LAST, **EACH_OBJECTIVE[connection.dialect.name]}
    for name, query in VIEWS.items():
        kind = "TEMP VIEW" if temporary else "VIEW"
        connection.exec_driver_sql(f"CREATE {kind} {name} AS {query.format(**parts)}")
    problems = sa.text("SELECT id, definition FROM tracker_problems").columns(definition=sa.JSON)
    found: dict[str, list[dict[str, Any]]] = {}
    for problem, definition in connection.execute(problems).all():
        for name, rows in _layout(connection, problem, definition):
            found.setdefault(name, []).extend(
                {"problem_id": problem, "position": position, **row}
                for position, row in enumerate(rows, start=1)
            )
    for name, rows in found.items():
        if rows:
            connection.execute(tables[name].insert(), rows)


@cache
def _tables(*, temporary: bool) -> dict[str, sa.Table]:
    metadata = sa.MetaData()

    def table(name: str, owner: str, key: str, *columns: sa.Column[Any]) -> sa.Table:
        parent = sa.Table(f"tracker_{owner}s", metadata, sa.Column("id"), keep_existing=True)
        reference = sa.ForeignKeyConstraint(
            [f"{owner}_id"], [parent.c.id], name=f"{name}_{owner}_id_fk", ondelete="CASCADE"
        )
        return sa.Table(
            name,
            metadata,
            sa.Column(f"{owner}_id", sa.Integer(), nullable=False),
            sa.Column(key, sa.Integer(), nullable=False),
            *columns,
            sa.PrimaryKeyConstraint(f"{owner}_id", key, name=f"{name}_pk"),
            *([] if temporary else [reference]),
            prefixes=["TEMP"] if temporary else [],
        )

    def part(name: str, *columns: sa.Column[Any]) -> sa.Table:
        own_name = sa.Column("name", sa.Text(), nullable=False)
        return table(name, "problem", "position", own_name, *columns)

    tables = (
        part(
            "tracker_objectives",
            sa.Column("sense", sa.Text(), nullable=False),
            sa.Column("unit", sa.Text()),
        ),
        part(
            "tracker_variables",
            sa.Column("type", sa.Text(), nullable=False),
            sa.Column("low", sa.Double()),
            sa.Column("high", sa.Double()),
            sa.Column("choices", sa.Text()),
            sa.Column("choices_of", sa.Integer()),
        ),
        part("tracker_constraints"),
        table(
            "tracker_evaluations",
            "run",
            "batch",
            sa.Column("size", sa.Integer(), nullable=False),
            sa.Column("variables", sa.LargeBinary(), nullable=False),
            sa.Column("outputs", sa.LargeBinary(), nullable=False),
        ),
    )
    return {table.name: table for table in tables}


def _layout(
    connection: sa.Connection, problem: int, definition: dict[str, Any]
) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    """As far as format 0001 tells. It minimised everything, and knew no integers."""
    real = {"type": "real", "low": None, "high": None, "choices": None, "choices_of": None}
    if definition["kind"] == "truss":
        truss = definition["truss"]
        units = {key: _storable(connection, unit) for key, unit in truss["units"].items()}
        objectives = {"weight": units["weight"], "max_displacement": units["length"]}
        # A bar without a group is its own.
        groups = {bar[2] if len(bar) > 2 else (row,) for row, bar in enumerate(truss["bars"])}
        areas = truss["area_catalog" if definition["discrete"] else "area_bounds"]
        first = other = {**real, "low": areas[0], "high": areas[-1]}
        if definition["discrete"]:
            first = {**first, "type": "catalog", "choices": json.dumps(areas)}
            other = {**first, "choices": None, "choices_of": 1}
        variables = [
            {**(other if j else first), "name": f"area_{j + 1}"} for j in range(len(groups))
        ]
        yield "tracker_constraints", [{"name": "stress"}]
    elif definition["kind"] == "pymoo":
        objectives = {f"f{k + 1}": "" for k in range(len(definition["weights"]))}
        variables = [{**real, "name": f"x_{j + 1}"} for j in range(_width(connection, problem))]
    else:
        return
    yield "tracker_variables", variables
    named = [{"name": n, "sense": "min", "unit": unit or None} for n, unit in objectives.items()]
    yield "tracker_objectives", named


def _width(connection: sa.Connection, problem: int) -> int:
    """Only computed designs are sure to have the problem's number of variables."""
    query = f"""
        SELECT length(d.variables) / (2 * length(d.points))
        FROM {_RUNS} JOIN tracker_designs d ON d.run_id = r.id
        WHERE c.problem_id = :problem AND c.origin = 'computed' LIMIT 1
    """
    return int(connection.scalar(sa.text(query), {"problem": problem}) or 0)


def _storable(connection: sa.Connection, text: str) -> str:
    """A definition's JSON can hold characters that a column of text cannot."""
    text = text.replace("\0", "\\0").encode(errors="backslashreplace").decode()
    if connection.dialect.name == "postgresql" and not text.isascii():
        try:
            with connection.begin_nested():
                connection.execute(sa.select(sa.literal(text)))
        except sa.exc.DataError:
            return text.encode("ascii", "backslashreplace").decode()
    return text


def _share(connection: sa.Connection, name: str, *, like: str) -> None:
    """Whoever upgrades, the other roles keep their access."""
    statements = """
        SELECT format('GRANT %s ON %I TO %s', privilege_type, CAST(:name AS text),
                      CASE grantee WHEN 0 THEN 'PUBLIC' ELSE CAST(CAST(grantee AS regrole) AS text)
                      END)
        FROM pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner)))
        WHERE oid = to_regclass(:like) AND pg_get_userbyid(grantee) <> current_user
        UNION ALL
        SELECT format('ALTER TABLE %I OWNER TO %I', CAST(:name AS text), pg_get_userbyid(relowner))
        FROM pg_class
        WHERE oid = to_regclass(:like) AND has_schema_privilege(relowner, relnamespace, 'CREATE')
    """
    for statement in connection.scalars(sa.text(statements), {"name": name, "like": like}).all():
        connection.exec_driver_sql(statement, execution_options={"no_parameters": True})
