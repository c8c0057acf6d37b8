"""What goes out with a request, and how a reply's status and headers are taken."""

import base64
import gzip
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest

from service.errors import InputError, SourceError
from service.secrets import scrub
from service.sources import ReadOptions, transport
from tests.support.releases import values_of
from tests.support.web_server import Reply, WebServer

TEXT = "date,value\n2020-01-01,1\n2020-02-01,3\n"
BASIC = f"Basic {base64.b64encode(b'me:hunter2').decode()}"


@pytest.fixture
def url(web):
    web.pages["/data/x.csv"] = Reply(TEXT)
    return f"{web.url}/data/x.csv"


@pytest.fixture
def elsewhere():
    with WebServer() as server:
        server.pages["/x.csv"] = Reply(TEXT)
        yield server


def redirect(location, status=302):
    return Reply(status=status, headers={"Location": location})


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
def test_a_password_follows_a_redirect_within_the_server(start, web, url, status):
    web.script = [redirect("/moved", status), redirect(url, status)]
    assert values_of(start().fetch(url.replace("//", "//me:hunter2@"))) == [1, 3]
    assert [request.headers["Authorization"] for request in web.requests] == [BASIC] * 3


def test_no_secret_follows_a_redirect_to_another_server(start, web, url, elsewhere):
    web.script = [redirect(f"{elsewhere.url}/x.csv")]
    sources = start(http={"headers": {web.url: {"X-Api-Key": "only-for-us"}}})
    assert values_of(sources.fetch(url.replace("//", "//me:hunter2@"))) == [1, 3]
    assert web.requests[0].headers["X-Api-Key"] == "only-for-us"
    assert not {"authorization", "x-api-key"} & set(map(str.lower, elsewhere.requests[0].headers))


def test_a_redirect_cannot_loop_or_leave_the_web(start, web, url, tmp_path):
    (tmp_path / "x.csv").write_text(TEXT)
    web.script = [redirect((tmp_path / "x.csv").as_uri())]
    with pytest.raises(SourceError, match="not on the web"):
        start().fetch(url)
    web.pages["/loop"] = redirect("/loop")
    with pytest.raises(SourceError, match="more than 10 times"):
        start().fetch(f"{web.url}/loop")


def test_headers_go_by_address_and_take_secrets_from_the_environment(start, web, url, monkeypatch):
    monkeypatch.setenv("DATA_TOKEN", "from-the-environment")
    headers = {
        f"{web.url}/data": {"Authorization": "Bearer ${DATA_TOKEN}", "Accept": "text/csv"},
        web.url: {"accept": "*/*", "X-Team": "macro"},
        f"{web.url}/dat": {"X-Other": "no"},
    }
    start(http={"headers": headers}).fetch(url)
    sent = web.requests[0].headers
    assert [sent[name] for name in ("Authorization", "Accept", "X-Team", "X-Other")] == [
        *("Bearer from-the-environment", "text/csv", "macro", None)
    ]
    assert scrub("it was from-the-environment") == "it was ***"


@pytest.mark.parametrize(
    ("value", "message"), [("", "needs the .* variable DATA_TOKEN"), ("two\nlines", "one line")]
)
def test_a_header_whose_variable_is_unusable(start, web, url, monkeypatch, value, message):
    monkeypatch.setenv("DATA_TOKEN", value)
    with pytest.raises(InputError, match=message):
        start(http={"headers": {web.url: {"X-Token": "${DATA_TOKEN}"}}}).fetch(url)
    assert not web.requests


def test_a_403_points_to_the_user_agent_which_can_be_set(start, web, url):
    web.script = [Reply(status=403)]
    with pytest.raises(SourceError, match=r"403.*\[http\], set user_agent"):
        start().fetch(url)
    start(http={"user_agent": "regimon (me@example.org)"}).fetch(url)
    assert web.requests[-1].headers["User-Agent"] == "regimon (me@example.org)"


@pytest.mark.parametrize(
    ("name", "encoding", "label"),
    [
        ("Инфляция", "cp1251", "windows-1251"),
        ("物価", "shift_jis", '"Shift_JIS"'),
        ("物価", "iso2022_jp", "ISO-2022-JP"),
        ("Płace", "iso8859-2", "ISO-8859-2"),
        ("€ rate", "cp1252", "ISO-8859-1"),
        ("Löhne", "utf-16-be", "UTF-16BE"),
        ("Löhne", "utf-8", "ISO-8859-1"),
        ("Löhne", "utf-8-sig", "windows-1251"),
        ("Löhne", "cp1252", "utf-8"),
        ("Löhne", "utf-8", "no-such-charset"),
    ],
)
def test_a_charset_counts_unless_the_bytes_contradict_it(start, web, url, name, encoding, label):
    body = TEXT.replace("value", name).encode(encoding)
    web.script = [Reply(body, headers={"Content-Type": f"text/csv; charset={label}"})]
    assert start().fetch(url).title == name


def test_neither_a_workbook_nor_a_stated_encoding_yields_to_a_charset(start, web, url, workbook):
    label = {"Content-Type": "text/csv; charset=koi8-r"}
    book = workbook({"a": [["date", "value"], ["2020-01", 1], ["2020-02", 3]]})
    text = TEXT.replace("value", "Цены").encode("cp1251")
    web.script = [Reply(book, headers=label), Reply(text, headers=label)]
    assert values_of(start().fetch(url)) == [1, 3]
    assert start().fetch(url, ReadOptions(encoding="cp1251")).title == "Цены"


def test_a_compressed_reply_is_unpacked_up_to_the_limit(start, web, url, monkeypatch):
    packed = {"Content-Encoding": "gzip"}
    web.script = [Reply(gzip.compress(text.encode()), 200, packed) for text in (TEXT, TEXT * 99)]
    monkeypatch.setattr(transport, "MAX_BYTES", 1000)
    assert values_of(start().fetch(url)) == [1, 3]
    with pytest.raises(InputError, match="too large"):
        start().fetch(url)


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_proxy_that_wants_a_password_is_named(start, web, elsewhere, monkeypatch, scheme):
    web.script = [Reply(status=407)] * 3
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv(f"{scheme}_proxy", web.url)
    with pytest.raises(SourceError, match=r"proxy answered 407.*HTTPS_PROXY"):
        start().fetch(f"{elsewhere.url}/x.csv".replace("http", scheme))


def an_hour_by(ahead):
    """The headers of a server whose clock is `ahead` of ours."""
    sent = datetime.now(UTC) + ahead
    moments = {"Date": sent, "Retry-After": sent + timedelta(hours=1)}
    return {name: format_datetime(moment, usegmt=True) for name, moment in moments.items()}


@pytest.mark.parametrize("status", [429, 503])
@pytest.mark.parametrize(
    "headers", [{"Retry-After": 3600}, an_hour_by(timedelta()), an_hour_by(timedelta(days=-2))]
)
def test_a_long_retry_after_binds_later_processes(start, web, url, clock, status, headers):
    web.script = [Reply(status=status, headers=headers)]
    for _ in range(3):
        with pytest.raises(SourceError, match=f"answered {status}"):
            start().fetch(url)
        assert len(web.requests) == 1
        clock.advance(1201)
    assert values_of(start().fetch(url)) == [1, 3]


@pytest.mark.parametrize("text", ["soon", "-5", "²", "Thu, 01 Jan 1970 00:00:00 GMT", ""])
def test_a_retry_after_that_makes_no_sense_is_no_obstacle(start, web, url, clock, text):
    web.script = [Reply(status=503, headers={"Retry-After": text})]
    assert values_of(start().fetch(url)) == [1, 3]
