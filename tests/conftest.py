import gc
import os
import re
from contextlib import ExitStack, closing, contextmanager
from itertools import count

import pytest

os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
os.environ["OPENBLAS_NUM_THREADS"] = "1"
gc.set_threshold(50_000)  # As the command does, but already while the tests are imported.
pytest.register_assert_rewrite("tests.support")

from tests.support import selection  # noqa: E402
from tests.support.commands import STARTED, Cli  # noqa: E402
from tests.support.forks import fork_servers, fork_the_trackers_children  # noqa: E402
from tests.support.gate import BUDGET, without_labels  # noqa: E402
from tests.support.postgres import drop_database, new_database, new_server  # noqa: E402
from tests.support.slow_problems import HURRIED  # noqa: E402
from tests.support.statements import replayed_migrations, share_compiled_statements  # noqa: E402
from tests.support.workers import kept_worker  # noqa: E402

_FOLDER_NUMBERS = count()


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="a broad selection of the light tests")


def pytest_configure(config):
    config.add_cleanup((stack := ExitStack()).close)
    stack.enter_context(fork_servers())
    fork_the_trackers_children()
    share_compiled_statements()


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(config, items):
    yield  # For `-k` and `-m`.
    if config.getoption("quick"):
        kept = selection.quick(items)
        config.hook.pytest_deselected(items=list(set(items) - set(kept)))
        items[:] = kept
    if processes := getattr(config, "workerinput", {}).get("workercount"):
        items[:] = selection.dealt(items, processes)
    gc.freeze()  # All that is imported by now stays, and need not be searched for garbage again.


@pytest.fixture
def tmp_path(request, tmp_path_factory):
    """As pytest's own, which lists all earlier tests' folders to find the next number."""
    name = re.sub(r"\W", "_", request.node.name)[:30]
    return tmp_path_factory.mktemp(f"{name}-{next(_FOLDER_NUMBERS)}", numbered=False)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    """Every test works in a new folder with a space in its name."""
    folder = tmp_path / "my work"
    folder.mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.delenv("TRACKER_DB", raising=False)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    return folder


@pytest.fixture
def cues(monkeypatch, empty_folder):
    """Tells `slow_problems.py` where to look, on any worker."""
    monkeypatch.setenv("CUES", str(empty_folder))
    # `verify` calls a problem in this process, where its haste must end with the test.
    for module, name in HURRIED:
        monkeypatch.setattr(module, name, getattr(module, name))


@pytest.fixture
def coarse_fronts(monkeypatch):
    """Each stage of tracing, but briefly. For tests that ask nothing of the front's fineness."""
    sizes = {"_LEAST_ANCHORS": 15, "_MOST_ANCHORS": 15, "_MOST_RESTARTS": 2, "_POLISHES": 2}
    for name, size in sizes.items():
        monkeypatch.setattr(f"structures.optimising.tracing.{name}", size)


@pytest.fixture(scope="session", autouse=True)
def one_migration_for_new_databases():
    with replayed_migrations():
        yield


@pytest.fixture(scope="session", autouse=True)
def one_worker_for_small_studies():
    with kept_worker():
        yield


@pytest.fixture(scope="session")
def kept():
    """One stack for the server and the studies, so that it outlasts those that are on it."""
    with ExitStack() as stack:
        yield stack


@pytest.fixture(scope="session")
def postgres_server(kept):
    return os.environ.get("TRACKER_TEST_POSTGRES") or kept.enter_context(closing(new_server())).url


@contextmanager
def _database(request, kind, folder):
    if kind == "sqlite":
        yield folder / "tracker.db"
    else:
        server = request.getfixturevalue("postgres_server")
        yield (url := new_database(server))
        drop_database(server, url)


@pytest.fixture
def postgres(request):
    with _database(request, "postgres", None) as url:
        yield url


@pytest.fixture
def cli(empty_folder):
    return Cli(empty_folder / "tracker.db")


@pytest.fixture(params=["sqlite", "postgres"])
def any_cli(request, empty_folder):
    with _database(request, request.param, empty_folder) as location:
        yield Cli(location)


@pytest.fixture(scope="session")
def stored_studies():
    """Kept apart from `study`, which pytest would rebuild whenever its parameter changes."""
    return {}


@pytest.fixture(params=["sqlite", "postgres"])
def study(request, stored_studies, kept, tmp_path_factory):
    """48 stored runs, for tests that only read."""
    if (kind := request.param) not in stored_studies:
        cli = Cli(kept.enter_context(_database(request, kind, tmp_path_factory.mktemp("study"))))
        budget = ("--runs", 6, "--generations", 40, "--population", 20, "--workers", 1)
        cli("run", "-p", "10c", "-p", "72d", *budget, "--study", "small", "--no-mlflow")
        stored_studies[kind] = cli
    return stored_studies[kind]


@pytest.fixture(scope="session")
def is_like_uninterrupted(tmp_path_factory):
    """Whether a database holds exactly what the gated study gives when left alone."""
    reference = Cli(tmp_path_factory.mktemp("reference") / "tracker.db")
    reference("run", "-a", "r-woa", *BUDGET, "--workers", 1)
    expected = without_labels(reference.results())
    return lambda cli: without_labels(cli.results()) == expected


@pytest.fixture(autouse=True)
def no_process_is_left():
    """A test that fails half-way must not leave its commands waiting."""
    yield
    while STARTED:
        process = STARTED.pop()
        process.kill()
        process.wait()
