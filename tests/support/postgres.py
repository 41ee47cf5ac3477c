"""A throw-away Postgres server, and databases on it."""

import uuid

import psycopg
from sqlalchemy import make_url

from benchmarks.postgres_server import Server, installed_programs
from tests.support.commands import lacking


def programs():
    return installed_programs() or lacking("Postgres")


def new_server():
    return Server(programs(), "fsync=off")  # The tests may stop the server, but not the machine.


def new_database(server_url, options=""):
    name = f"test_{uuid.uuid4().hex}"
    with psycopg.connect(server_url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} {options}")
    return make_url(server_url).set(database=name).render_as_string(hide_password=False)


def drop_database(server_url, url):
    with psycopg.connect(server_url, autocommit=True) as connection:
        connection.execute(f"DROP DATABASE {make_url(url).database} WITH (FORCE)")
