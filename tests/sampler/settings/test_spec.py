import pytest

from sampler.errors import SpecError
from sampler.settings.keys import ModelKeys
from sampler.settings.spec import resolve


def test_a_key_overrides_the_preset_and_the_rest_follows():
    spec = resolve(
        ModelKeys(preset="jochmann2010", lags=1, prior={"novelty": 2.0}), 4, regressors=1
    )
    assert spec.prior.coef_variance == (5, 1, 1)
    assert (spec.prior.novelty, spec.prior.stickiness) == (2, (10, 1))


def test_a_presets_number_of_regimes_does_not_bound_an_infinite_kind():
    assert resolve(ModelKeys(preset="chopin-pelgrin", kind="ihmm"), 12).regimes is None


def test_asking_for_student_errors_gives_fatter_tails_than_the_default():
    assert resolve(ModelKeys(errors="student"), 12).error_dof < resolve(ModelKeys(), 12).error_dof


def test_a_shared_variance_changes_the_fingerprint_only_when_it_is_on():
    unset, off, on = (
        resolve(ModelKeys(kind="markov-switching", shared_variance=shared), 4)
        for shared in (None, False, True)
    )
    assert unset.fingerprint() == off.fingerprint() != on.fingerprint()
    assert "shared_variance" not in repr(off)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"lags": 60, "particles": 100_000}, "fewer particles"),
        ({"prior": {"novelty": (1000.0, 1.0)}}, "raise the rate"),
        ({"prior": {"coef_mean": (1.0, 2.0, 3.0)}}, "4 coefficients"),
        ({"kind": "ar", "clustering": 0.2}, "model.clustering"),
        ({"shared_variance": True}, 'model.shared_variance is for kind = "markov-switching"'),
        ({"kind": "structural-break", "shared_variance": True}, "model.shared_variance"),
        ({"window": 10}, "model.window"),
        ({"kind": "gaussian-hmm", "lags": 1}, "no lags"),
        ({"warmup": 1}, "model.warmup"),
    ],
)
def test_keys_that_cannot_work_are_refused_by_name(keys, message):
    with pytest.raises(SpecError, match=message):
        resolve(ModelKeys(**keys), 12)
