"""Where the database and the MLflow mirror are, and how to name them without their passwords."""

import logging
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

from tracker.errors import InputError, missing_extra

_USER_INFO = re.compile(r"(:/+[^:/\s]*:)\S*@")
_PASSWORD_OPTION = re.compile(
    r"(password\s*=\s*)('(?:\\.|[^'])*'|(?:\\.|&(?!\w+=)|[^&\s])*)", re.IGNORECASE
)
_URL = re.compile(r"([A-Za-z][\w+]+)://(.*)", re.DOTALL)
_SQLITE_SUFFIXES = (".db", ".sqlite", ".sqlite3")
_ADDRESS_KEYWORDS = ("host", "hostaddr", "port", "dbname", "service")
_KEYWORD = re.compile(rf"(^|\s)({'|'.join(_ADDRESS_KEYWORDS)}|user|password|sslmode)\s*=")
_MIRRORS = "a SQLite file, a postgresql:// URL or an http(s):// server"

log = logging.getLogger(__name__)


def redact(text: str) -> str:
    """Hide the passwords of any URLs in `text`."""
    return _PASSWORD_OPTION.sub(r"\1***", _USER_INFO.sub(r"\1***@", text))


@dataclass(frozen=True)
class Location:
    """A SQLite file or a Postgres database; for the mirror also an HTTP server or a folder."""

    url: str = field(repr=False)
    path: Path | None = None
    fault: str | None = None
    """Why a mirror setting is of no use. Only work that needs the mirror complains of it."""

    def __str__(self) -> str:
        if self.path:
            return str(self.path)
        return redact(self.url).replace("postgresql+psycopg:", "postgresql:", 1)

    @property
    def is_http(self) -> bool:
        return self.url.startswith(("http://", "https://"))

    @property
    def folder(self) -> Path | None:
        """Where MLflow keeps a store of plain files, such as `mlruns`."""
        return local_path(self.url) if self.url.startswith("file:") else None

    @property
    def identity(self) -> str:
        """The same for every user of this location, and safe to store."""
        if self.path:
            return str(self.path)
        address, _, query = self.url.partition("?")
        address = re.sub(r"(?<=://).*@", "", address).replace("+psycopg:", ":", 1)
        choosing = [
            (key, value)
            for key, value in sorted(parse_qsl(query), key=lambda pair: pair[0])
            if key in _ADDRESS_KEYWORDS or (key == "options" and "search_path" in value)
        ]
        return f"{address}?{urlencode(choosing)}" if choosing and not self.is_http else address

    @classmethod
    def of_file(cls, path: str | os.PathLike[str]) -> Self:
        absolute = Path(path).expanduser().resolve()
        return cls(f"sqlite:///{absolute}", absolute)


def database_location(given: str | os.PathLike[str] | None) -> Location:
    text = os.fspath(given or os.environ.get("TRACKER_DB") or "tracker.db")
    if not isinstance(given, os.PathLike) and _has_keywords(text):
        return _from_keywords(text, "the database")
    return _parse(text, "the database", "a SQLite file or a postgresql:// URL", http=False)


def mlflow_location(given: str | os.PathLike[str] | None, database: Location) -> Location:
    """Never fails: a setting that cannot be used gives a location with a `fault`."""
    text = os.fspath(given or os.environ.get("MLFLOW_TRACKING_URI") or "")
    if not text:
        return Location.of_file(home_folder(database) / "mlflow.db")
    what = "the MLflow location" if given else "MLFLOW_TRACKING_URI"
    try:
        return _parse_mirror(text, what, is_ours=bool(given))
    except InputError as error:
        return Location("", fault=str(error))
    except (OSError, RuntimeError, ValueError):
        return Location("", fault=f"{what} names no place that can be read. It must be {_MIRRORS}.")


def home_folder(location: Location) -> Path:
    """Where files that go with a database are put."""
    return location.path.parent if location.path else Path.cwd()


def local_path(uri: str) -> Path | None:
    """The place on this machine that a `file:` URI or a plain path names."""
    from urllib.request import url2pathname

    parts = urlsplit(uri)
    if parts.scheme == "file":
        return Path(url2pathname(parts.path))
    return None if len(parts.scheme) > 1 else Path(uri)


def _parse_mirror(text: str, what: str, *, is_ours: bool) -> Location:
    """As MLflow reads a tracking URI, except that a plain path may name a SQLite file."""
    if re.fullmatch(r"(databricks|databricks-uc|uc)(:.*)?", text):
        raise InputError(
            f"{what} names Databricks, whose experiments are paths in a workspace and cannot "
            "take a study's name. Mirror elsewhere, as with `--mlflow mirror.db`."
        )
    if text.lower().startswith("file:"):
        if urlsplit(text).netloc not in ("", "localhost"):
            raise InputError(f"{what} has a host after file://. Write file:PATH for a folder.")
        return _folder(local_path(text) or Path(), what)
    if re.fullmatch(r"([\w.-]+|\[[\da-f:]+\]):\d+(/[\w/-]*)?", text):
        raise InputError(f"{what} has no scheme, which MLflow needs. Write http://{text}")
    if _has_keywords(text):
        return _from_keywords(text, what)
    if re.match(r"sqlite(\+\w+)?:///", text):
        text = _as_sqlalchemy_reads(text)
    elif not re.match(r"[\w+-]{2,}:", text):
        path = Path(text).expanduser()
        # To MLflow a new path is a folder. Our own option has always made a file of it.
        like_folder = path.name == "mlruns" if is_ours else path.suffix not in _SQLITE_SUFFIXES
        if path.is_dir() or (not path.exists() and (like_folder or text.endswith("/"))):
            return _folder(path, what)
    elif not (is_ours or _URL.match(text) or text.endswith(_SQLITE_SUFFIXES)):
        raise InputError(f"{what} is not a well-formed URL. It must be {_MIRRORS}.")
    return _parse(text, what, _MIRRORS, http=True)


def _as_sqlalchemy_reads(url: str) -> str:
    """Without the driver's options. Whether `%20` is a space depends on SQLAlchemy's version."""
    from sqlalchemy import make_url

    return f"sqlite:///{make_url(url).database or ''}"


def _folder(path: Path, what: str) -> Location:
    if path.is_file():
        raise InputError(f"{what} names a folder, but {path} is a file. Write sqlite:///{path}")
    return Location(path.resolve().as_uri())


def _parse(text: str, what: str, expected: str, *, http: bool) -> Location:
    # These messages never quote `text`: it may be a mistyped URL with a password in it.
    url = _URL.fullmatch(text.strip())
    if url is None:
        if re.match(r"[\w+]{2,}:(/|.*@)", text) or redact(text) != text:
            raise InputError(f"{what} is not a well-formed URL. It must be {expected}.")
        return _file(text, what)
    scheme, rest = url[1].lower().split("+")[0], url[2]
    if scheme == "sqlite":
        return _file(rest.removeprefix("/"), what)
    if scheme in ("postgres", "postgresql"):
        return Location(f"postgresql+psycopg://{_quote_password(rest)}")
    if http and scheme in ("http", "https"):
        return Location(f"{scheme}://{_quote_password(rest).rstrip('/')}")
    raise InputError(f"{what} must be {expected}, not a {scheme}:// URL.")


def _has_keywords(text: str) -> bool:
    """Whether it is libpq's `host=... dbname=...`, and not a file such as `host=node3.db`."""
    is_file_name = len(text.split()) == 1 and text.endswith(_SQLITE_SUFFIXES)
    return bool(re.match(r"\s*\w+\s*=", text) and _KEYWORD.search(text)) and not is_file_name


def _from_keywords(text: str, what: str) -> Location:
    try:
        from psycopg import ProgrammingError
        from psycopg.conninfo import conninfo_to_dict
    except ImportError:
        raise missing_extra("Postgres", "postgres") from None
    try:
        options = {key: str(value) for key, value in conninfo_to_dict(text).items()}
    except ProgrammingError:
        # The driver's message would quote a part of `text`, which may be of the password.
        raise InputError(
            f"{what} is not a well-formed Postgres connection string. Check its keywords, and put "
            "a value with spaces in single quotes. To name a file, start with ./"
        ) from None
    if os.path.isfile(text):  # noqa: PTH113 - Path fails on a text too long for a file name.
        log.warning(f"Using Postgres. For the SQLite file of that name, write './{text}'.")

    def take(key: str, plain: str = r"[\w.-]+") -> str:
        """What fits the URL's usual places goes there, so both forms have one identity."""
        return options.pop(key) if re.fullmatch(plain, options.get(key, "")) else ""

    if "port" in options and "," not in options["port"]:
        # libpq uses a single port for every host, and SQLAlchemy wants one for each.
        options["port"] = ",".join([options["port"]] * (options.get("host", "").count(",") + 1))
    user, host, database = take("user"), take("host"), take("dbname")
    port = host and take("port", r"\d+")
    address = f"{user and f'{user}@'}{host}{port and f':{port}'}/{database}"
    query = urlencode(options, quote_via=quote)
    return Location(f"postgresql+psycopg://{address}{query and f'?{query}'}")


def _file(path: str, what: str) -> Location:
    if path in ("", ":memory:"):
        raise InputError(f"{what} must be a file: several processes share it.")
    location = Location.of_file(path)
    if Path(str(location)).is_dir():
        raise InputError(f"{what} must be a file, but {location} is a folder.")
    return location


def _quote_password(rest: str) -> str:
    """Accept a password with `@`, `/` or a space as typed; a parser would take part for a host."""
    before_options = re.split(r"\?\w+=", rest, maxsplit=1)[0]
    user_info, at, _ = before_options.rpartition("@")
    user, colon, password = user_info.partition(":")
    if not (at and colon):
        return rest
    return f"{user}:{quote(unquote(password), safe='')}{rest[len(user_info) :]}"
