"""The tables. Their prefix lets MLflow's tables share the database."""

from datetime import datetime
from typing import Any, ClassVar

from sqlalchemy import (
    JSON,
    BigInteger,
    CheckConstraint,
    Double,
    ForeignKey,
    MetaData,
    Text,
    UniqueConstraint,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

REVISION = "0002"
STATUSES = ("queued", "running", "finished", "failed")
VERSION_TABLE = "tracker_schema_version"

_CLUSTERED = {"sqlite_with_rowid": False}
_IDS_NEVER_REUSED = {"sqlite_autoincrement": True}


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "%(table_name)s_pk",
            "fk": "%(table_name)s_%(column_0_name)s_fk",
            "uq": "%(table_name)s_%(column_0_N_name)s_uq",
            "ix": "%(table_name)s_%(column_0_N_name)s_ix",
            "ck": "%(table_name)s_%(constraint_name)s_ck",
        }
    )
    type_annotation_map: ClassVar = {
        str: Text,
        float: Double,
        dict[str, Any]: JSON(none_as_null=True),
        list[Any]: JSON(none_as_null=True),
    }


def _owner(table: str, *, key: bool = True) -> Mapped[int]:
    return mapped_column(ForeignKey(f"tracker_{table}.id", ondelete="CASCADE"), primary_key=key)


class Study(Base):
    __tablename__ = "tracker_studies"

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    correction: Mapped[str]
    created_at: Mapped[datetime]


class Problem(Base):
    __tablename__ = "tracker_problems"

    id: Mapped[int] = mapped_column(primary_key=True)
    digest: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    kind: Mapped[str]
    definition: Mapped[dict[str, Any]]


class Objective(Base):
    """This and the next two repeat a definition for SQL. Positions count from 1."""

    __tablename__ = "tracker_objectives"

    problem_id: Mapped[int] = _owner("problems")
    position: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    sense: Mapped[str]
    unit: Mapped[str | None]


class Variable(Base):
    __tablename__ = "tracker_variables"

    problem_id: Mapped[int] = _owner("problems")
    position: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    type: Mapped[str]
    low: Mapped[float | None]
    high: Mapped[float | None]
    choices: Mapped[str | None]
    """A JSON list, held only by the first variable that has it."""
    choices_of: Mapped[int | None]
    """That variable's position, in the others."""


class Constraint(Base):
    __tablename__ = "tracker_constraints"

    problem_id: Mapped[int] = _owner("problems")
    position: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]


class Front(Base):
    """A truss's traced front, under a digest of its mechanics and area range."""

    __tablename__ = "tracker_fronts"

    digest: Mapped[str] = mapped_column(primary_key=True)
    designs: Mapped[list[Any]]


class Yardstick(Base):
    __tablename__ = "tracker_yardsticks"

    id: Mapped[int] = mapped_column(primary_key=True)
    digest: Mapped[str] = mapped_column(unique=True)
    kind: Mapped[str]
    ideal: Mapped[list[Any]]
    nadir: Mapped[list[Any]]
    best_hypervolume: Mapped[float | None]
    options: Mapped[dict[str, Any]]
    front: Mapped[list[Any]]


class Configuration(Base):
    """A problem, an algorithm with resolved settings, and a budget: a run but for its seed."""

    __tablename__ = "tracker_configurations"
    __table_args__ = (UniqueConstraint("study_id", "digest"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    study_id: Mapped[int] = _owner("studies", key=False)
    digest: Mapped[str]
    problem_id: Mapped[int] = mapped_column(ForeignKey("tracker_problems.id"))
    origin: Mapped[str]
    algorithm: Mapped[str]
    algorithm_version: Mapped[str]
    population: Mapped[int | None]
    generations: Mapped[int | None]
    algorithm_definition: Mapped[dict[str, Any]]


class Parameter(Base):
    __tablename__ = "tracker_parameters"

    configuration_id: Mapped[int] = _owner("configurations")
    name: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[str]


class Scoring(Base):
    """The name under which a yardstick applies to a configuration's runs."""

    __tablename__ = "tracker_scorings"

    configuration_id: Mapped[int] = _owner("configurations")
    name: Mapped[str] = mapped_column(primary_key=True)
    yardstick_id: Mapped[int] = mapped_column(ForeignKey("tracker_yardsticks.id"))


class Direction(Base):
    """Whether a study's imported indicator is maximised."""

    __tablename__ = "tracker_directions"

    study_id: Mapped[int] = _owner("studies")
    indicator: Mapped[str] = mapped_column(primary_key=True)
    maximised: Mapped[bool]


class Run(Base):
    __tablename__ = "tracker_runs"
    __table_args__ = (
        UniqueConstraint("configuration_id", "seed"),
        CheckConstraint("status IN ('queued', 'running', 'finished', 'failed')", name="status"),
        _IDS_NEVER_REUSED,
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    uid: Mapped[str] = mapped_column(unique=True)
    configuration_id: Mapped[int] = _owner("configurations", key=False)
    seed: Mapped[int] = mapped_column(BigInteger)
    status: Mapped[str]
    owner: Mapped[str | None]
    lease_expires: Mapped[float | None]
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]
    seconds: Mapped[float | None]
    evaluations: Mapped[int | None] = mapped_column(BigInteger)
    host: Mapped[str | None]
    versions: Mapped[dict[str, Any] | None]
    error: Mapped[str | None]
    progressed: Mapped[float | None]
    """When a running run was claimed or last stored something, on the clock of the leases."""


class Generation(Base):
    __tablename__ = "tracker_generations"
    __table_args__ = _CLUSTERED

    run_id: Mapped[int] = _owner("runs")
    generation: Mapped[int] = mapped_column(primary_key=True)
    evaluations: Mapped[int | None] = mapped_column(BigInteger)
    archive_size: Mapped[int]
    feasible_share: Mapped[float | None]


class Point(Base):
    """A point that was in a run's archive from one generation until before another."""

    __tablename__ = "tracker_points"
    __table_args__ = _CLUSTERED

    # No foreign key: Postgres would check it once per row of a bulk write.
    run_id: Mapped[int] = mapped_column(primary_key=True)
    point: Mapped[int] = mapped_column(primary_key=True)
    entered_generation: Mapped[int]
    left_generation: Mapped[int | None]
    f1: Mapped[float]
    f2: Mapped[float]
    f3: Mapped[float | None]
    further_objectives: Mapped[str | None]


class DesignBlock(Base):
    """Little-endian arrays: int32 point numbers, and one row of float64 values for each."""

    __tablename__ = "tracker_designs"

    run_id: Mapped[int] = _owner("runs")
    block: Mapped[int] = mapped_column(primary_key=True)
    points: Mapped[bytes]
    variables: Mapped[bytes]
    encoding: Mapped[str | None]
    """How the arrays are packed; null for not at all. See `packing`."""


class EvaluationBatch(Base):
    """What one call of an unfinished run's problem was given, and gave, to resume it from."""

    __tablename__ = "tracker_evaluations"

    run_id: Mapped[int] = _owner("runs")
    batch: Mapped[int] = mapped_column(primary_key=True)
    size: Mapped[int]
    """The number of designs."""
    variables: Mapped[bytes]
    outputs: Mapped[bytes]


class Score(Base):
    __tablename__ = "tracker_scores"
    __table_args__ = _CLUSTERED

    run_id: Mapped[int] = _owner("runs")
    yardstick_id: Mapped[int] = _owner("yardsticks")
    indicator: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[float]


class CurvePoint(Base):
    __tablename__ = "tracker_curves"
    __table_args__ = _CLUSTERED

    run_id: Mapped[int] = _owner("runs")
    yardstick_id: Mapped[int] = _owner("yardsticks")
    generation: Mapped[int] = mapped_column(primary_key=True)
    hypervolume: Mapped[float]
    igd_plus: Mapped[float]


class Mirrored(Base):
    """A run's copy in one MLflow. It outlives a deleted run until that copy is deleted too."""

    __tablename__ = "tracker_mirrored"

    target: Mapped[str] = mapped_column(primary_key=True)
    run_uid: Mapped[str] = mapped_column(primary_key=True)
    study: Mapped[str]
    stamp: Mapped[str | None]
    """The state of the run that the copy shows; null while the copy is being made."""
    experiment_id: Mapped[str | None]
    mlflow_run_id: Mapped[str | None]
