"""Where the database and the MLflow mirror are, and how to name them without their passwords."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self
from urllib.parse import quote, unquote

from tracker.errors import InputError

_USER_INFO = re.compile(r"(:/+[^:/\s]*:)\S*@")
_PASSWORD_OPTION = re.compile(r"(password\s*=\s*)('[^']*'|[^&\s]*)", re.IGNORECASE)
_URL = re.compile(r"([A-Za-z][\w+]+)://(.*)", re.DOTALL)


def redact(text: str) -> str:
    """Hide the passwords of any URLs in `text`."""
    return _PASSWORD_OPTION.sub(r"\1***", _USER_INFO.sub(r"\1***@", text))


@dataclass(frozen=True)
class Location:
    """A SQLite file, a Postgres database or an HTTP server."""

    url: str = field(repr=False)
    path: Path | None = None

    def __str__(self) -> str:
        if self.path:
            return str(self.path)
        return redact(self.url).replace("postgresql+psycopg:", "postgresql:", 1)

    @property
    def is_http(self) -> bool:
        return self.url.startswith(("http://", "https://"))

    @property
    def identity(self) -> str:
        """The same for every user of this location, and safe to store."""
        return str(self.path) if self.path else re.sub(r"(?<=://).*@|\?.*", "", str(self))

    @classmethod
    def of_file(cls, path: str | os.PathLike[str]) -> Self:
        absolute = Path(path).expanduser().resolve()
        return cls(f"sqlite:///{absolute}", absolute)


def database_location(given: str | os.PathLike[str] | None) -> Location:
    text = os.fspath(given or os.environ.get("TRACKER_DB") or "tracker.db")
    return _parse(text, "the database", "a SQLite file or a postgresql:// URL", http=False)


def mlflow_location(given: str | os.PathLike[str] | None, database: Location) -> Location:
    text = os.fspath(given or os.environ.get("MLFLOW_TRACKING_URI") or "")
    if not text:
        return Location.of_file(home_folder(database) / "mlflow.db")
    expected = "a SQLite file, a postgresql:// URL or an http(s):// server"
    return _parse(text, "the MLflow location", expected, http=True)


def home_folder(location: Location) -> Path:
    """Where files that go with a database are put."""
    return location.path.parent if location.path else Path.cwd()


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
