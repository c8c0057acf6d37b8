"""Throwaway databases, and plain SQL against them."""

import os
import uuid
from contextlib import contextmanager

from sqlalchemy import make_url, text

import storage
from storage.database import autocommitting, opened, transaction
from tests.support import needs

SERVER = os.environ.get("REGIMON_TEST_POSTGRES", "postgresql://postgres@127.0.0.1:5432/postgres")


@contextmanager
def postgres_database(server=SERVER, options=""):
    """The URL of a new, empty database, which is dropped afterwards."""
    needs.module("psycopg")
    name = f"regimon_test_{uuid.uuid4().hex}"
    with opened(server) as engine:
        try:
            with autocommitting(engine) as connection:
                connection.exec_driver_sql(f"CREATE DATABASE {name} {options}")
        except storage.StorageError as error:
            needs.lacking(f"needs a PostgreSQL server, named by REGIMON_TEST_POSTGRES ({error})")
        try:
            yield make_url(server).set(database=name).render_as_string(hide_password=False)
        finally:
            with autocommitting(engine) as connection:
                connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def postgres_role(url):
    """A new role with no rights: its name, and the URL by which it reaches that database."""
    name = f"regimon_test_{uuid.uuid4().hex}"
    execute(url, f"CREATE ROLE {name} LOGIN PASSWORD '{name[::-1]}'")
    try:
        yield name, make_url(url).set(username=name, password=name[::-1]).render_as_string(False)
    finally:
        execute(url, f"DROP OWNED BY {name} CASCADE; DROP ROLE {name}")


@contextmanager
def empty_database(backend, folder):
    """The URL of a new database, for `backend` "sqlite" or "postgresql"."""
    if backend == "sqlite":
        yield f"sqlite:///{folder / 'regimon.db'}"
    else:
        with postgres_database() as url:
            yield url


def query(url, sql, **parameters):
    """Rows as dictionaries, as the driver gives them: SQLite's dates are text."""
    with opened(url) as engine, storage.reading(engine) as connection:
        return [dict(row) for row in connection.execute(text(sql), parameters).mappings()]


def execute(url, sql, **parameters):
    with opened(url) as engine, transaction(engine) as connection:
        connection.execute(text(sql), parameters)
