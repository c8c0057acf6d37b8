"""Same data, same answer; and no look-ahead."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sampler.errors import CheckpointError, TooShortError
from sampler.inference.retention import kept_lengths
from sampler.online import checkpoints
from sampler.online.filtering import advance
from sampler.series import Series, Signal
from sampler.settings.keys import ModelKeys
from sampler.settings.spec import resolve


def spec_of(regressors=0, **keys):
    return resolve(ModelKeys(**{"particles": 60} | keys), 4, regressors)


def eventful(length, seed=0):
    rng = np.random.default_rng(seed)
    spell = np.arange(length) // 45 % 3
    values = np.array([0, 6, 0])[spell] + np.array([1, 1, 4])[spell] * rng.standard_normal(length)
    values[rng.random(length) < 0.04] = np.nan
    return Series(values, rng.standard_normal((length, 1)))


def first(series, length):
    return Series(series.values[:length], series.regressors[:length])


def assert_same(one, other):
    assert one.keys() == other.keys()
    for name in one:
        np.testing.assert_array_equal(one[name], other[name], err_msg=name)


def overlay(table, newer):
    if not table or not len(newer["index"]):
        return table or newer
    kept = table["index"] < newer["index"][0]
    return {name: np.concatenate([table[name][kept], newer[name]]) for name in table}


def in_releases(spec, series, lengths):
    """What a caller that stores each result has at the end."""
    filtered, smoothed, events, saved = {}, {}, [], {}
    for length in lengths:
        checkpoint = saved[max(saved)] if saved else None
        known = np.append(np.full(spec.lags, -1), filtered["regime"]) if filtered else None
        result = advance(spec, first(series, length), checkpoint, known_regimes=known)
        filtered = overlay(filtered, result.filtered)
        smoothed = overlay(smoothed, result.hindsight.smoothed)
        events = [one for one in events if checkpoint and one.index < checkpoint.length]
        events += result.events
        saved |= {each.length: each for each in result.checkpoints}
    return result, filtered, smoothed, events


def assert_releases_match_one_pass(spec, series, lengths):
    whole = advance(spec, series)
    last, filtered, smoothed, events = in_releases(spec, series, lengths)

    assert_same(filtered, whole.filtered)
    assert_same(smoothed, whole.hindsight.smoothed)
    assert_same(last.hindsight.forecast, whole.hindsight.forecast)
    assert repr(events) == repr(whole.events)
    assert last.log_evidence == whole.log_evidence
    assert last.hindsight.regime_count == whole.hindsight.regime_count
    assert last.concerns == whole.concerns
    return whole


@pytest.mark.parametrize("keys", [{}, {"preset": "jochmann2010"}, {"preset": "song2012"}], ids=str)
def test_a_release_at_a_time_gives_the_numbers_of_one_pass(keys):
    whole = assert_releases_match_one_pass(spec_of(1, **keys), eventful(110), range(30, 111))
    assert any(event.kind == "shift" for event in whole.events)


def test_so_does_a_series_long_enough_for_windows_and_final_smoothed_rows():
    lengths = [300, 777, 1020, 1024, 1024, 1030, 1290, 1300]
    assert_releases_match_one_pass(spec_of(1, particles=20), eventful(1300), lengths)


@settings(max_examples=15)
@given(st.lists(st.integers(36, 96), max_size=5), st.integers(0, 99), st.integers(0, 9))
def test_so_do_any_batches(lengths, seed, lags):
    spec = spec_of(1, particles=20, lags=lags, seed=seed)
    assert_releases_match_one_pass(spec, eventful(96, seed), [*sorted(lengths), 96])


def test_threads_change_nothing():
    spec, series = spec_of(1, particles=400), eventful(70)
    one, three = advance(spec, series), advance(spec, series, threads=3)
    assert_same(one.filtered, three.filtered)
    assert one.checkpoints == three.checkpoints


def test_later_values_do_not_reach_earlier_rows():
    spec, series = spec_of(1), eventful(100)
    early, late = advance(spec, first(series, 61)).filtered, advance(spec, series).filtered
    assert_same(early, {name: column[: len(early[name])] for name, column in late.items()})


def test_a_signal_moves_the_forecast_and_nothing_that_is_stored():
    spec, series = spec_of(particles=500), Series.of(np.random.default_rng(1).normal(size=64))
    plain, signalled = advance(spec, series), advance(spec, series, signal=Signal(2.0, 1.0))

    assert signalled.checkpoints == plain.checkpoints
    assert_same(signalled.filtered, plain.filtered)
    before, after = plain.hindsight.forecast, signalled.hindsight.forecast
    assert after["mean"][0] == pytest.approx((before["mean"][0] + 2) / 2, abs=0.15)
    narrowing = (after["q75"] - after["q25"])[0] / (before["q75"] - before["q25"])[0]
    assert narrowing == pytest.approx(np.sqrt(0.5), abs=0.15)


def test_ids_follow_an_earlier_run():
    spec, series = spec_of(1), eventful(130)
    ids = advance(spec, series).filtered["regime"]
    known = np.append(np.full(spec.lags, -1), 50 - ids)

    revised = replace(series, values=series.values + 0.01 * np.sin(np.arange(130)))
    again = advance(spec, revised, known_regimes=known).filtered["regime"]
    assert len(set(ids)) >= 3
    assert np.mean(again == 50 - ids) > 0.85


def test_checkpoints_that_cannot_be_trusted_are_refused(monkeypatch):
    spec, series = spec_of(1), eventful(50)
    good = advance(spec, series).checkpoints[-1]
    middle = len(good.payload) // 2
    flipped = good.payload[:middle] + bytes([good.payload[middle] ^ 1]) + good.payload[middle + 1 :]

    for payload in (b"", bytes(4), good.payload[:-1], flipped):
        with pytest.raises(CheckpointError, match="damaged"):
            advance(spec, series, replace(good, payload=payload))
    with pytest.raises(CheckpointError, match="another model"):
        advance(replace(spec, seed=1), series, good)
    with pytest.raises(CheckpointError, match="another history"):
        advance(spec, eventful(50, seed=1), good)
    monkeypatch.setattr(checkpoints, "ALGORITHM_VERSION", -1)
    with pytest.raises(CheckpointError, match="another algorithm"):
        advance(spec, series, good)


@given(st.integers(1, 100_000))
def test_a_kept_checkpoint_was_kept_ever_since_it_was_made(length):
    assert kept_lengths(length) - {length} <= kept_lengths(length - 1)


@given(st.integers(16, 100_000), st.integers(0, 8))
def test_a_revision_of_the_last_eight_periods_replays_under_sixteen(length, depth):
    assert any(length - 16 < kept <= length - depth for kept in kept_lengths(length))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.arange(10.0), "has 10 values and needs 23"),
        (np.full(90, 2.5), "every value so far is 2.5"),
    ],
)
def test_too_little_to_model_says_what_is_needed(values, message):
    with pytest.raises(TooShortError, match=message):
        advance(spec_of(lags=3, warmup=20), Series.of(values))


def test_a_preset_needs_no_warm_up():
    result = advance(spec_of(preset="song2012"), Series.of([1.0, 2.0, 1.5]))
    assert result.filtered["warmup"].tolist() == [False]
