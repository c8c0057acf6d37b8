import base64
import ssl
import subprocess
import traceback

import pytest

from service.errors import InputError, SourceError
from service.sources import ReadOptions, parse_address, transport
from tests.support import needs
from tests.support.fred_server import FAULTS, FredServer
from tests.support.releases import values_of

TEXT = "date,a,b c\n2020-01-01,1,2\n2020-02-01,3,4\n"


@pytest.fixture
def url(fred):
    fred.files["x.csv"] = TEXT
    return fred.file_url("x.csv")


def test_a_document_is_downloaded_again_only_when_it_has_changed(connect, fred, url):
    sources = connect()
    token = sources.fetch(f"{url}#b%20c").token
    assert sources.fetch(f"{url}#b c", known_token=token) is None
    assert "If-None-Match" in fred.requests[-1].headers
    fred.files["x.csv"] += "2020-03-01,5,6\n"
    assert values_of(sources.fetch(f"{url}#b c", known_token=token)) == [2, 4, 6]


def test_monitors_of_one_document_share_a_request(connect, fred, url):
    sources = connect()
    assert values_of(sources.fetch(f"{url}#a", asker="one")) == [1, 3]
    assert values_of(sources.fetch(f"{url}#b c", asker="two")) == [2, 4]
    assert fred.count() == 1


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_reply_is_no_release_and_shows_no_secret(connect, fred, url, fault, caplog):
    caplog.set_level("DEBUG")
    address = url.replace("//", "//me:hunter2@") + "?token=tok-12345&x=unnamed-secret#a"
    sources = connect()
    fred.fail("x.csv", fault)
    with pytest.raises(SourceError, match=r"127\.0\.0\.1.*x\.csv") as caught:
        sources.fetch(address, ReadOptions(timeout=0.15))
    shown = "".join(traceback.format_exception(caught.value)) + caplog.text
    assert not any(secret in shown for secret in ("hunter2", "tok-12345", "unnamed-secret"))
    fred.heal("x.csv")
    assert values_of(sources.fetch(address)) == [1, 3]
    request = fred.requests[-1]
    assert request.headers["Authorization"] == f"Basic {base64.b64encode(b'me:hunter2').decode()}"
    assert request.query["token"] == "tok-12345"


def test_a_passing_fault_is_retried(connect, fred, url):
    fred.fail("x.csv", "cut", times=1)
    assert values_of(connect().fetch(f"{url}#a")) == [1, 3]


def test_https_checks_the_certificate_and_keeps_the_deadline(connect, tmp_path, monkeypatch):
    pem = tmp_path / "server.pem"
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    command = [needs.tool("openssl"), *request.split(), "-keyout", pem, "-out", pem]
    subprocess.run(command, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(pem)
    with FredServer(tls=tls) as server:
        server.files["x.csv"] = TEXT
        address = server.file_url("x.csv#a")
        with pytest.raises(SourceError, match=r"certificate .* not trusted"):
            connect().fetch(address)
        monkeypatch.setattr(
            transport, "_tls_context", lambda: ssl.create_default_context(cafile=pem)
        )
        assert values_of(connect().fetch(address)) == [1, 3]
        server.fail("x.csv", "drip")
        with pytest.raises(SourceError, match="timed out"):
            connect().fetch(address, ReadOptions(timeout=0.3))


def test_an_oversized_reply_is_refused(connect, url, monkeypatch):
    monkeypatch.setattr(transport, "MAX_BYTES", len(TEXT) - 1)
    with pytest.raises(InputError, match="too large"):
        connect().fetch(f"{url}#a")


def test_the_key_of_an_address_outlasts_its_secrets_and_holds_none():
    def key(text):
        return parse_address(f"https://{text}").key

    assert key("me:old@host/x?id=1&token=old#a") == key("me:new@host/x?id=1&token=new#a")
    assert key("host/x?id=1") != key("host/x?id=2")
    assert "private" not in key("me:private@host/x?q=private")
