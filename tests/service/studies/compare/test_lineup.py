import numpy as np
import pytest

from service.inputs.assembly import build_inputs
from service.settings import Monitor
from service.sources import Release
from service.studies.compare import standard_lineup

QUARTERS = np.arange("1950-01", "2010-01", 3, dtype="datetime64[M]").astype("datetime64[D]")


def specs(length=240, **model):
    """Each model of the line-up, by name."""
    releases = {"x": Release(QUARTERS[:length], np.random.default_rng(0).normal(size=length))}
    monitor = Monitor(name="a", source="file:a.csv", model=model)
    entries = standard_lineup(monitor, build_inputs(monitor, releases)).entries
    found = {entry.name(4): entry.inputs(monitor, releases).spec for entry in entries}
    assert len(found) == len(entries)
    return found


def test_songs_preset_gives_his_rivals_under_his_prior():
    found = specs(preset="song2012")
    assert set(found) == {
        *(f"AR({lags})" for lags in (2, 3, 4)),
        *(f"rolling AR({lags}), {years} years" for lags in (2, 3, 4) for years in (3, 5, 10, 20)),
        *(f"MS({count})" for count in range(2, 11)),
        *(f"SB({count})" for count in range(2, 21)),
        *("iHMM", "sticky iHMM"),
    }
    assert found["rolling AR(4), 5 years"].window == 20
    for spec in found.values():
        assert not spec.standardize
        assert (spec.prior.variance_dof, spec.prior.variance_scale) == (5, 5)
        assert set(spec.prior.coef_variance) == {1}


def test_rivals_share_the_users_keys():
    found = specs(lags=6, errors="student", particles=50, seed=7)
    assert {"AR(1)", "AR(6)", "rolling AR(6), 5 years"} < set(found)
    assert {(each.errors, each.particles, each.seed) for each in found.values()} == {
        ("student", 50, 7)
    }
    assert {found[name].lags for name in ("MS(2)", "SB(2)", "iHMM", "sticky iHMM")} == {6}


def test_only_the_switching_rivals_share_a_variance():
    found = specs(kind="markov-switching", shared_variance=True)
    sharing = {name for name, spec in found.items() if spec.shared_variance}
    assert sharing == {"MS(2)", "MS(3)", "MS(4)"}


@pytest.mark.parametrize(
    ("model", "name"),
    [
        ({"kind": "mchmm", "regimes": 5}, "MCHMM(5)"),
        ({"preset": "inflation-note"}, "Gaussian HMM(3)"),
        ({"kind": "markov-switching", "regimes": 7}, "MS(7)"),
        ({"kind": "ar", "lags": 1, "window": 30}, "rolling AR(1), 30 periods"),
        ({"regimes": 10}, "iHMM(10)"),
    ],
)
def test_the_users_own_model_joins_in_and_keeps_its_size_to_itself(model, name):
    found = specs(**model)
    assert name in found
    assert (found["iHMM"].regimes, found["iHMM"].window, found["MS(2)"].regimes) == (None, None, 2)


def test_clustering_goes_only_to_the_models_that_have_it():
    found = specs(clustering=0.3)
    assert [name for name, spec in found.items() if spec.clustering] == ["iHMM", "sticky iHMM"]


def test_windows_that_never_roll_are_left_out():
    rolling = [name for name in specs(length=30, lags=1) if name.startswith("rolling")]
    assert rolling == ["rolling AR(1), 3 years", "rolling AR(1), 5 years"]


def test_a_prior_for_each_coefficient_fixes_the_lags():
    found = specs(lags=2, prior={"coef_variance": (5, 1, 0.5)})
    assert {spec.lags for spec in found.values()} == {2}
