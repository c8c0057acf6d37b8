import pytest

from service.secrets import register_secret, register_url, safe_url, scrub


def test_a_registered_secret_is_hidden_however_a_url_spells_it():
    register_secret("open sesame/42")
    assert scrub("open sesame/42 open%20sesame%2F42 open+sesame%2F42") == "*** *** ***"


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("postgresql://me:p@ss@db/x failed", "postgresql://***@db/x failed"),
        ("https://me:un/escaped@host:80/x", "https://***@host:80/x"),
        ("GET /s?id=GDP&api_key=abc now", "GET /s?id=GDP&api_key=*** now"),
        ("nothing to hide: a=b", "nothing to hide: a=b"),
    ],
)
def test_secrets_in_urls_are_hidden_without_being_registered(text, shown):
    assert scrub(text) == shown


def test_the_secrets_of_a_registered_url_are_hidden_on_their_own():
    register_url("https://me:correct-horse@host/x?token=battery-staple&series=inflation")
    assert scrub("correct-horse battery-staple inflation") == "*** *** inflation"


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("https://me:pw@host/x.csv?a=1&b=2", "https://***@host/x.csv?a=***&b=***"),
        ("https://host/x.csv?0f3a9c", "https://host/x.csv?***"),
    ],
)
def test_a_url_is_shown_without_any_value_of_its_query(url, shown):
    assert safe_url(url) == shown


def test_a_lone_user_name_is_a_token_on_the_web_but_not_for_a_database():
    register_url("https://lone-token@host/x.csv")
    register_url("postgresql://forecaster@host/regimon")
    assert scrub("lone-token of the forecaster") == "*** of the forecaster"
