import pytest

from service.delivery.destinations import all_destinations, destinations, digest, vet_destinations
from service.errors import InputError
from service.settings import Monitor, Settings
from tests.support import needs

SHARED, OWN, BAD = "json://127.0.0.1/shared", "json://127.0.0.1/own", "nosuch://sesame-token"


def settings(shared, **own):
    monitors = [Monitor(name=name, source="file:a.csv", notify=urls) for name, urls in own.items()]
    return Settings(notify=shared, monitor=monitors)


def test_a_monitor_notifies_the_shared_urls_and_its_own_once_each():
    chosen = settings([SHARED], cpi=[OWN, SHARED, OWN])
    assert destinations(chosen, chosen.monitors[0]) == [digest(SHARED), digest(OWN)]
    assert [each.name for each in all_destinations(chosen)] == ["notify[1]", "cpi.notify[1]"]


def test_a_bad_shared_url_is_refused_by_its_place_and_never_shown():
    needs.module("apprise")
    with pytest.raises(InputError, match="URL 2 of notify") as refusal:
        vet_destinations(settings([SHARED, BAD], cpi=[]))
    assert "sesame" not in str(refusal.value)


def test_a_monitors_bad_url_breaks_that_monitor_alone():
    needs.module("apprise")
    vetted = vet_destinations(settings([], sound=[OWN], unsound=[BAD]))
    assert [monitor.name for monitor in vetted.monitors] == ["sound"]
    assert list(vetted.broken) == ["unsound"]
