import pytest

from service.errors import InputError
from service.settings import load_settings

MONITOR = '[[monitor]]\nname = "m"\nsource = "{}"\n'
QUERY = '[sql.sales]\nurl = "postgresql://me:{}@host/shop"\nquery = "{}"\n'


@pytest.fixture
def load(tmp_path):
    def load(text, source="file:x.csv", **options):
        (path := tmp_path / "regimon.toml").write_text(f"{text}\n{MONITOR.format(source)}")
        return load_settings(path, **options)

    return load


def test_a_provider_is_a_url_or_a_table(load):
    settings = load('[sdmx]\nmine = "https://host/rest/"\nOECD = { timeout = 5 }', "sdmx:mine/F/K")
    assert settings.sdmx_provider("MINE").url == "https://host/rest"
    oecd = settings.sdmx_provider("OECD")
    assert (oecd.url, oecd.timeout) == ("https://sdmx.oecd.org/public/rest", 5)


def test_the_bls_key_comes_from_the_environment_and_no_secret_shows(load, monkeypatch):
    monkeypatch.setenv("BLS_API_KEY", "key-from-outside")
    headers = '[http.headers."https://host"]\nX-Token = "header-secret"\n'
    settings = load('[bls]\napi_key = "k"\n' + headers + QUERY.format("sql-secret", "SELECT 1"))
    assert settings.bls.api_key.get_secret_value() == "key-from-outside"
    assert not any(text in repr(settings) for text in ("outside", "header-secret", "sql-secret"))


def test_a_new_query_makes_a_new_monitor_but_a_new_password_does_not(load):
    def monitor(password, query):
        return load(QUERY.format(password, query), "sql:sales#total").monitors[0]

    assert monitor("old", "SELECT 1") == monitor("new", "SELECT  1") != monitor("new", "SELECT 2")


@pytest.mark.parametrize(
    ("text", "source", "message"),
    [
        ("", "sdmx:EZB/EXR/M.USD", r"monitor 'm': EZB is not .* Did you mean 'ECB'.*\[sdmx\]"),
        ("", "sdmx:ECB/EXR.M.USD", "provider, dataflow and key"),
        ("", "sdmx:ECB/EXR/M?x=1", "provider, dataflow and key"),
        ("", "bls:CU SR", "not a BLS series id"),
        ("", "sql:postgresql://me:hunter2@host/x", r"\[sql.sales\]"),
        (QUERY.format("hunter2", "SELECT 1"), "sql:sale", r"no table \[sql.sale\].*'sales'"),
        (QUERY.format("hunter2", " "), "sql:sales", "sql.sales.query must be a query"),
        ('[sql.a]\nurl = "sqlite:///a.db"', "sql:a", "sql.a.query is missing"),
        ('[sql.a]\nqeury = "x"', "sql:a", r"unknown key 'sql.a.qeury'. Did you mean 'query'"),
        ('[sql.a]\nurl = "mysql://me:hunter2@host"', "sql:a", "sql.a.url must be a URL"),
        ('[sql]\nurl = "sqlite:///a.db"', "sql:a", r"as in \[sql.sales\]"),
        ('[sdmx]\nurl = "https://host"', "file:x", "must name each provider"),
        ('[sdmx]\nX = "host/rest"', "file:x", "sdmx.X.url must be a web address"),
        ('[bls]\ncontact = "a\\nb"', "file:x", "bls.contact must be one line"),
        ('api_key = "hunter2"', "file:x", "'fred.api_key' or 'bls.api_key'"),
        ('[http.headers]\nAuthorization = "hunter2"', "file:x", "a table for each address"),
        ('[http.headers."https://me:hunter2@host"]', "file:x", "without credentials"),
        ('[http.headers."https://host"]\nA = "hunter2\\r\\nB: c"', "file:x", "one line"),
        ('[http.headers."https://host"]\n"A: hunter2" = ""', "file:x", "name cannot be used"),
    ],
)
def test_mistakes(load, text, source, message):
    with pytest.raises(InputError, match=message) as caught:
        load(text, source)
    assert "hunter2" not in str(caught.value)


def test_an_unknown_provider_fails_only_its_monitor(load):
    settings = load('[[monitor]]\nname = "bad"\nsource = "sdmx:X/F/K"', lenient=True)
    assert ([each.name for each in settings.monitors], list(settings.broken)) == (["m"], ["bad"])
