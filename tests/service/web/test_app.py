from dataclasses import replace

from service.web.listing import by_urgency
from storage import overviews, reading
from tests.service.web.gallery import NOW, serving


def test_readiness_gives_its_reason_while_health_stays_up(blank):
    with serving(blank, readiness=lambda: "standing by") as client:
        reply = client.get("/readyz")
        assert (reply.status_code, reply.text) == (503, "standing by\n")
        assert client.get("/healthz").status_code == 200


def test_metrics_are_in_the_text_format(blank):
    with serving(blank) as client:
        reply = client.get("/metrics")
    assert reply.text == "regimon_monitors 0\n"
    assert reply.headers["content-type"].startswith("text/plain; version=0.0.4")


def test_an_unreadable_database_is_a_503_in_json_or_as_a_page(blank):
    with serving(blank) as client:
        program, person = client.get("/api/v1/monitors"), client.get("/")
    assert (program.status_code, person.status_code) == (503, 503)
    assert "cannot use the database" in program.json()["detail"]
    assert person.headers["content-type"].startswith("text/html")
    assert "cannot use the database" in person.text


def test_plotly_comes_from_the_package_and_is_sent_once(client):
    first = client.get("/static/plotly.min.js")
    assert "plotly.js v" in first.text[:100]
    again = client.get("/static/plotly.min.js", headers={"If-None-Match": first.headers["etag"]})
    assert again.status_code == 304


def test_only_a_monitor_on_fred_carries_its_notice(filled):
    with reading(filled) as connection:
        [found] = overviews(connection, "calm")
    on_fred = replace(found, inputs=[found.inputs[0] | {"source": "fred:UNRATE"}])
    assert [each.uses_fred for each in by_urgency([found, on_fred], NOW)] == [False, True]
