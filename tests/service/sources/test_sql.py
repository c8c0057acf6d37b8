import time
import traceback
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import make_url

from service.errors import InputError, RegimonError, SourceError
from service.sources import ReadOptions
from service.sources.sql import source
from tests.support.databases import execute, query
from tests.support.releases import by_period, values_of

ALL = "SELECT day, total, cost FROM sales ORDER BY day DESC"
ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT max(i), min(i) FROM n"


def fill(url):
    execute(url, "CREATE TABLE sales (day DATE, total NUMERIC, cost DOUBLE PRECISION)")
    rows = "('2020-01-31', 1.234, 1e-7), ('2020-02-29', NULL, 5), ('2020-03-31', 3.456, 6)"
    execute(url, f"INSERT INTO sales VALUES {rows}")
    return url


@pytest.fixture
def url(database_url):
    return fill(database_url)


@pytest.fixture
def connect(start):
    return lambda url, text=ALL, **keys: start(sql={"q": {"url": url, "query": text} | keys})


def test_a_column_and_its_revision(connect, url):
    sources = connect(url, f"-- 100% of them: all\n{ALL};\n", units="euros")
    release = sources.fetch("sql:q#total")
    assert by_period(release) == {"2020-01": 1.234, "2020-02": None, "2020-03": 3.456}
    assert (release.title, release.units) == ("total", "euros")
    assert values_of(sources.fetch("sql:q#cost")) == [1e-7, 5, 6]
    assert sources.fetch("sql:q#total", known_token=release.token) is None
    execute(url, "UPDATE sales SET total = 2 WHERE total IS NULL")
    assert values_of(sources.fetch("sql:q#total", known_token=release.token)) == [1.234, 2, 3.456]


def test_its_columns_are_listed(connect, url):
    assert connect(url).addresses("sql:q") == ["sql:q#total", "sql:q#cost"]
    with pytest.raises(InputError, match=r"sql:q#totl: .*total"):
        connect(url).fetch("sql:q#totl")


def test_options_meant_for_a_file_do_not_misread_its_numbers(connect, url):
    options = ReadOptions(decimal=",", separator=";")
    assert values_of(connect(url).fetch("sql:q#total", options))[0] == 1.234


def test_a_query_of_vintages(connect, url):
    text = "SELECT day AS date, '2020-05-01' AS realtime_start, cost AS value FROM sales"
    text += " UNION ALL SELECT day, '2020-06-01', cost + 1 FROM sales WHERE cost = 6"
    vintages = connect(url, text).vintages("sql:q")
    assert [values_of(release)[-1] for _, release in vintages] == [6, 7]


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        (f"{ALL} LIMIT 0", SourceError, "no rows"),
        ("SELECT day, total FROM salse", InputError, "salse"),
        ("SELECT total FROM sales", InputError, "a column of dates and one of numbers"),
        ("-- nothing", InputError, "one SELECT"),
    ],
)
def test_mistakes(connect, url, text, error, message):
    with pytest.raises(error, match=message):
        connect(url, text).fetch("sql:q#total")


def test_too_many_rows_are_refused_before_they_are_all_read(connect, url, monkeypatch):
    monkeypatch.setattr(source, "MAX_ROWS", 100)
    with pytest.raises(InputError, match="too large"):
        connect(url, ENDLESS.replace("max(i), min(i)", "i, i")).fetch("sql:q")


def test_a_query_ends_at_its_timeout_or_when_we_stop(connect, url):
    with pytest.raises(SourceError, match=r"within 0\.2 s"):
        connect(url, ENDLESS, timeout=0.2).fetch("sql:q")
    sources = connect(url, ENDLESS, timeout=600)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(sources.fetch, "sql:q")
        time.sleep(0.1)
        sources.close()
        assert "stopping" in str(running.exception(30))


WRITES = [
    "DELETE FROM sales",
    "DELETE FROM sales RETURNING day, total",
    f"{ALL}; DELETE FROM sales",
    "COMMIT; DELETE FROM sales; COMMIT",
    "DROP TABLE sales",
    "CREATE TEMPORARY TABLE copied AS SELECT * FROM sales",
]


def test_sqlite_cannot_be_written(connect, tmp_path):
    (folder := tmp_path / "50% of?").mkdir()
    fill(f"sqlite:///{tmp_path}/sales.db")
    path = (tmp_path / "sales.db").rename(folder / "sales.db")
    url, before = "sqlite:///50%25 of%3F/sales.db?mode=rwc", path.read_bytes()
    for text in [
        *WRITES,
        "WITH one AS (SELECT 1) DELETE FROM sales RETURNING day, total",
        f"ATTACH '{folder}/new.db' AS new",
        f"VACUUM INTO '{folder}/new.db'",
        "PRAGMA user_version = 7",
        "PRAGMA journal_mode = WAL",
        "UPDATE sqlite_master SET sql = ''",
        f"SELECT 1, load_extension('{folder}/none')",
    ]:
        with pytest.raises(InputError, match=r"may only read|may not be modified"):
            connect(url, text).fetch("sql:q#total")
    assert (list(folder.iterdir()), path.read_bytes()) == ([path], before)
    unnested = "SELECT day, value AS total FROM sales, json_each('[4]')"
    assert values_of(connect(url, unnested).fetch("sql:q#total")) == [4, 4, 4]


def test_a_missing_sqlite_file_is_not_created(connect, tmp_path):
    with pytest.raises(InputError, match=r"no such database file .*absent\.db"):
        connect("sqlite:///absent.db").fetch("sql:q")
    assert not list(tmp_path.iterdir())


def test_postgresql_cannot_be_written(connect, postgres_url, tmp_path):
    url = fill(postgres_url)
    execute(url, "CREATE SEQUENCE counter")
    body = "DELETE FROM sales RETURNING 1"
    execute(url, f"CREATE FUNCTION wipe() RETURNS int LANGUAGE sql AS '{body}'")
    for text in [
        *WRITES,
        "WITH gone AS (DELETE FROM sales RETURNING *) SELECT * FROM gone",
        "SELECT * INTO copied FROM sales",
        "SELECT day, wipe() FROM sales",
        "SELECT day, nextval('counter') FROM sales",
        f"{ALL} FOR UPDATE",
        "SET TRANSACTION READ WRITE; DELETE FROM sales; COMMIT",
        "SELECT set_config('transaction_read_only', 'off', true), wipe()",
        "DO 'BEGIN DELETE FROM sales; COMMIT; END'",
        f"COPY sales TO '{tmp_path}/copy'",
        f"SELECT 1, lo_export(lo_create(0), '{tmp_path}/copy')",
    ]:
        with pytest.raises(InputError, match="may only read"):
            connect(url, text).fetch("sql:q#total")
    # Some versions allow this in a read-only transaction, which is why none is committed.
    with pytest.raises(RegimonError):
        connect(url, "SELECT 'x', lo_create(0)").fetch("sql:q#total")
    assert query(
        url,
        "SELECT (SELECT count(*) FROM sales) AS sales, is_called, to_regclass('copied') AS copied,"
        " (SELECT count(*) FROM pg_largeobject_metadata) AS objects FROM counter",
    ) == [{"sales": 3, "is_called": False, "copied": None, "objects": 0}]


def test_a_query_cannot_lift_its_timeout(connect, postgres_url):
    text = "SELECT set_config('statement_timeout', '0', false), pg_sleep(i / 2001 * 600) "
    with pytest.raises(SourceError, match="timed out"):
        connect(postgres_url, text + "FROM generate_series(1, 2001) i", timeout=0.5).fetch("sql:q")


def test_postgresqls_types_whatever_its_date_style(connect, postgres_url):
    url = f"{fill(postgres_url)}?options=-c%20datestyle%3DSQL,DMY%20-c%20timezone%3DAsia/Tokyo"
    text = "SELECT date_trunc('month', day::timestamptz) AS day, coalesce(total, 'NaN') FROM sales"
    right = {"2020-01": 1.234, "2020-02": None, "2020-03": 3.456}
    assert by_period(connect(url, text).fetch("sql:q")) == right


def test_a_url_or_a_hidden_password_from_the_environment(connect, postgres_url, monkeypatch):
    with pytest.raises(InputError, match=r"\[sql\.q\] needs the environment variable SALES_URL"):
        connect("${SALES_URL}").fetch("sql:q#total")
    monkeypatch.setenv("SALES_URL", fill(postgres_url))
    assert len(connect("${SALES_URL}").fetch("sql:q#total").dates) == 3
    server = make_url(postgres_url)
    monkeypatch.setenv("SALES_PASSWORD", "p@ss/word#1")
    url = f"postgresql://nobody_here:${{SALES_PASSWORD}}@{server.host}:{server.port or 5432}/x"
    with pytest.raises(SourceError, match="nobody_here") as caught:
        connect(url).fetch("sql:q#total")
    assert "ss/word" not in "".join(traceback.format_exception(caught.value))
