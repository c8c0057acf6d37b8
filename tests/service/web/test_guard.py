import pytest

from tests.service.web.gallery import serving

TOKEN = "s3cret:with/punctuation"
GUARDED = ["/", "/metrics", "/openapi.json", "/api/v1/", "/static/style.css", "/nothing-here"]


@pytest.fixture
def guarded(filled):
    with serving(filled, TOKEN) as client:
        yield client


def test_the_token_guards_everything_but_the_health_checks(guarded):
    paths = guarded.get("/openapi.json", auth=("", TOKEN)).json()["paths"]
    for path in [*GUARDED, *(path.format(name="calm") for path in paths), "/monitors/calm"]:
        reply = guarded.get(path)
        assert reply.status_code == 401, path
        assert reply.headers["www-authenticate"].startswith("Bearer")
    assert [guarded.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]


def test_the_token_is_taken_as_a_bearer_or_as_a_password(guarded):
    for scheme in ("Bearer", "bearer"):
        assert guarded.get("/metrics", headers={"Authorization": f"{scheme} {TOKEN}"}).is_success
    assert guarded.get("/", auth=("anyone", TOKEN)).is_success


def test_a_mistyped_token_is_refused_without_an_echo(guarded):
    offers = [
        f"Bearer {TOKEN}x",
        f"Bearer {TOKEN[:-1]}",
        "Bearer",
        "Bearer é",
        "Basic é",
        "Basic a",
    ]
    for offer in [*offers, TOKEN]:
        reply = guarded.get("/metrics", headers={"Authorization": offer.encode()})
        assert reply.status_code == 401
        assert TOKEN[:-1] not in reply.text
    assert guarded.get("/", auth=(TOKEN, "")).status_code == 401


def test_pages_may_load_nothing_from_elsewhere(client):
    assert "default-src 'self'" in client.get("/").headers["content-security-policy"]
    assert [client.get(path).status_code for path in ("/docs", "/redoc")] == [404, 404]
