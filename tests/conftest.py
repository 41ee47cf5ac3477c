import gc
import os
from contextlib import ExitStack, closing, contextmanager

import pytest

os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
os.environ["OPENBLAS_NUM_THREADS"] = "1"
gc.set_threshold(50_000)  # As the command does, but already while the tests are imported.
pytest.register_assert_rewrite("tests.support")

from tests.support.commands import STARTED, Cli  # noqa: E402
from tests.support.forks import fork_servers, fork_the_trackers_children  # noqa: E402
from tests.support.gate import BUDGET, without_labels  # noqa: E402
from tests.support.postgres import Postgres, drop_database, new_database  # noqa: E402
from tests.support.slow_problems import HURRIED  # noqa: E402
from tests.support.statements import share_compiled_statements  # noqa: E402
from tests.support.workers import kept_worker  # noqa: E402


def pytest_configure(config):
    config.add_cleanup((stack := ExitStack()).close)
    stack.enter_context(fork_servers())
    fork_the_trackers_children()
    share_compiled_statements()


def pytest_collection_modifyitems(items):
    """The longest tests go first, so that no process is left to finish them alone."""
    items.sort(key=lambda item: item.path.name != "test_mirror.py")
    gc.freeze()  # All that is imported by now stays, and need not be searched for garbage again.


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


@pytest.fixture(scope="session", autouse=True)
def one_worker_for_small_studies():
    with kept_worker():
        yield


@pytest.fixture(scope="session")
def postgres_server():
    if url := os.environ.get("TRACKER_TEST_POSTGRES"):
        yield url
    else:
        with closing(Postgres()) as server:
            yield server.url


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
def stored_studies(postgres_server):
    """Kept apart from `study`, which pytest would rebuild whenever its parameter changes."""
    with ExitStack() as stack:
        yield {}, stack


@pytest.fixture(params=["sqlite", "postgres"])
def study(request, stored_studies, tmp_path_factory):
    """48 stored runs, for tests that only read."""
    studies, stack = stored_studies
    if request.param not in studies:
        cli = Cli(
            stack.enter_context(_database(request, request.param, tmp_path_factory.mktemp("study")))
        )
        budget = ("--runs", 6, "--generations", 40, "--population", 20, "--workers", 1)
        cli("run", "-p", "10c", "-p", "72d", *budget, "--study", "small", "--no-mlflow")
        studies[request.param] = cli
    return studies[request.param]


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
