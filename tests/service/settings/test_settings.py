import re

import pytest

from sampler.settings.keys import ModelKeys, PriorKeys
from service.errors import InputError
from service.settings import Monitor, Settings, load_settings
from service.sources import FredSettings
from service.sources.providers import BlsSettings, HttpSettings, SdmxSettings, SqlSettings
from tests.support.needs import ROOT

MONITOR = '[[monitor]]\nname = "prices"\nsource = "file:cpi.csv"\n'
SECRET = "hunter2hunter2"


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", **keys):
        (tmp_path / "regimon.toml").write_bytes(text.encode(encoding))
        return load_settings(tmp_path / "regimon.toml", **keys)

    return load


def test_defaults_and_paths_relative_to_the_file(load, tmp_path):
    settings = load(MONITOR)
    assert settings.database == f"sqlite:///{tmp_path}/regimon.db"
    assert (settings.folder, settings.host, settings.port) == (tmp_path, "127.0.0.1", 9642)
    assert settings.monitor("prices").inputs == {"x": "file:cpi.csv"}


def test_the_environment_overrides_the_file_unless_empty(load, monkeypatch):
    monkeypatch.setenv("REGIMON_DATABASE", "sqlite:////elsewhere/a.db")
    monkeypatch.setenv("REGIMON_LISTEN", "")
    monkeypatch.setenv("FRED_API_KEY", "from-environment")
    settings = load('database = "sqlite:///b.db"\nlisten = "[::1]:80"\n[fred]\napi_key = "in-file"')
    assert (settings.database, settings.host) == ("sqlite:////elsewhere/a.db", "::1")
    assert settings.fred.api_key.get_secret_value() == "from-environment"


def test_a_bad_variable_is_blamed_and_not_the_file(load, monkeypatch):
    monkeypatch.setenv("REGIMON_LISTEN", "9642")
    with pytest.raises(InputError, match=r"^REGIMON_LISTEN"):
        load(MONITOR)


def test_the_option_beats_the_variable_which_beats_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("regimon.toml", "variable.toml", "option.toml"):
        (tmp_path / name).touch()
    assert load_settings().path.name == "regimon.toml"
    monkeypatch.setenv("REGIMON_CONFIG", "variable.toml")
    assert load_settings().path.name == "variable.toml"
    assert load_settings(tmp_path / "option.toml").path.name == "option.toml"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_files_as_editors_save_them(load, encoding, newline):
    text = (MONITOR + 'title = "Préçis"\n').replace("\n", newline)
    assert load(text, encoding).monitors[0].title == "Préçis"


def test_a_code_page_is_not_guessed(load):
    with pytest.raises(InputError, match="line 4 is not UTF-8"):
        load(MONITOR + 'title = "Préçis"\n', "cp1252")


def test_unquoted_years_and_dates_are_periods(load):
    monitor = load(MONITOR + "start = 1990\nend = 2000-06-30").monitors[0]
    assert (monitor.start, monitor.end) == ("1990", "2000-06-30")


def test_monitors_inherit_the_time_zone(load):
    assert load('timezone = "Asia/Tokyo"\n' + MONITOR).monitors[0].timezone == "Asia/Tokyo"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('databse = "x"', "unknown key 'databse'. Did you mean 'database'?"),
        ('[[monitors]]\nname = "a"', "Did you mean 'monitor'?"),
        ('[monitor]\nname = "a"', "[[monitor]], in double brackets"),
        ('[fred]\nurll = "a"', "unknown key 'fred.urll'. Did you mean 'url'?"),
        ('source = "fred:A"', "belongs under a [[monitor]]"),
        ("listen = 9642", "listen must be text in quotes"),
        ('timezone = "Europe/Londn"', "Did you mean 'Europe/London'?"),
        (
            MONITOR + 'shedule = "1m"',
            "monitor 'prices': unknown key 'shedule'. Did you mean 'sched",
        ),
        (MONITOR + "lags = 2", "Did you mean 'model.lags'?"),
        (MONITOR + 'database = "sqlite:///a"', "belongs at the top"),
        (MONITOR + "model = { partcles = 5 }", "Did you mean 'particles'?"),
        (
            MONITOR + "model = { particles = 5 }",
            "model.particles must be greater than or equal to 10",
        ),
        (MONITOR + 'model = { kind = "imm" }', "Did you mean 'ihmm'?"),
        (MONITOR + "model.prior.stickiness = 1.5", "model.prior.stickiness must be less than 1"),
        (MONITOR + "model.prior.novelty = [1, 2, 3]", "or a pair"),
        (MONITOR + "model.prior.novelty = nan", "model.prior.novelty must"),
        (MONITOR + 'target = "growth(cpi)"', "target uses 'cpi', which is not an input"),
        (MONITOR + 'target = "3"', "is a constant"),
        (MONITOR + 'regressors = ["x"]', "cannot explain itself"),
        (MONITOR + 'start = "spring"', "start: 'spring' is not a period"),
        (MONITOR + 'start = "2001"\nend = "2000"', "is after end"),
        (MONITOR + 'inputs = { "a b" = "fred:A" }', "cannot name the input 'a b'"),
        (MONITOR + 'inputs = { a = "A" }', "inputs.a: 'A' is not a source"),
        (MONITOR + MONITOR, "'prices' is a duplicate"),
        ('[[monitor]]\nsource = "fred:A"', "monitor '#1': name is missing"),
        ('[[monitor]]\nname = "a"', "source is missing"),
        (MONITOR + "schedule = 15m", "line 4"),
        (MONITOR + "title = \u201cPrices\u201d", "curly quotes"),
        (MONITOR + 'title = "C:\\data"', "forward slashes"),
        ("a = " + "[" * 5000, "not valid TOML"),
    ],
    ids=lambda value: value[-30:],
)
def test_each_mistake_gets_one_line_that_names_it(load, text, message):
    with pytest.raises(InputError, match=re.escape(message)) as error:
        load(text)
    assert "regimon.toml" in str(error.value)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    "text",
    [
        f'database = "mysql://me:{SECRET}@host/db"',
        f'databse = "postgresql://me:{SECRET}@host/db"',
        f'token = "{SECRET} "',
        f'token = ["{SECRET}"]',
        f'notify = ["{SECRET}"]',
        f'[fred]\nkey = "{SECRET}"',
        f"[fred]\napi_key = {SECRET}",
        f'[[monitor]]\nname = "a"\nsource = "ftp://me:{SECRET}@host/a.csv?t={SECRET}"',
    ],
)
def test_messages_never_repeat_a_secret(load, text):
    with pytest.raises(InputError) as error:
        load(text)
    assert SECRET not in str(error.value)


def test_printed_settings_hold_no_secret(load):
    text = f'database = "postgresql://me:{SECRET}@host/db"\ntoken = "{SECRET}"\n'
    text += (
        f'[[monitor]]\nname = "a"\nsource = "https://host/a?key={SECRET}"\nnotify = "x://{SECRET}"'
    )
    assert SECRET not in repr(load(text))


def test_a_lenient_load_sets_bad_monitors_aside_unless_all_are_bad(load):
    bad = '[[monitor]]\nname = "bad"\n'
    settings = load(MONITOR + bad, lenient=True)
    assert ([m.name for m in settings.monitors], list(settings.broken)) == (["prices"], ["bad"])
    with pytest.raises(InputError):
        load(bad, lenient=True)


def test_the_manual_names_every_key():
    manual = (ROOT / "docs" / "settings.md").read_text()
    providers = (FredSettings, BlsSettings, SdmxSettings, SqlSettings, HttpSettings)
    tables = (Settings, *providers, Monitor, ModelKeys, PriorKeys)
    keys = {field.alias or name for table in tables for name, field in table.model_fields.items()}
    assert {key for key in keys if not re.search(rf"`\[*{key}\]*`", manual)} == set()
