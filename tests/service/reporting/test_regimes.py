from service.reporting.regimes import describe_present, last_spell_start, shown_regimes

LATEST = {"regime": 1, "level": 2.5, "volatility": 1.2, "persistence": 0.0, "p_regime": 0.9}
SMOOTHED = [
    LATEST | {"period": period, "regime": regime, "level": float(period)}
    for period, regime in enumerate([1, 1, 2, 2, 2, 1, 1])
]


def test_the_present_regime_has_the_latest_figures_and_the_others_their_medians():
    shown = shown_regimes(SMOOTHED, LATEST)
    assert [(each.id, each.level, len(each.spells)) for each in shown] == [(1, 2.5, 2), (2, 3, 1)]
    assert last_spell_start(SMOOTHED) == 5


def test_the_description_says_when_it_is_adjusted_or_unsure():
    plain = "regime 1 since 2020, with level 2.50, volatility 1.20"
    assert describe_present(LATEST, "2020") == plain
    assert describe_present(LATEST | {"seasonal": 0.3}, "2020") == f"{plain}, seasonally adjusted"
    assert "unsure (30%)" in describe_present(LATEST | {"p_regime": 0.3}, "2020")
