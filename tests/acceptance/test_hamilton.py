"""Hamilton's case: two regimes of US growth that share a variance, against NBER and statsmodels."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.support import needs
from tests.support.daemon import Site

SPAN = ("--target", "growth(x)", "--start", "1951Q2", "--end", "1984Q4")
KEYS = ("kind=markov-switching", "regimes=2", "lags=0", "shared_variance=true", "seasonal=false")
METHODS = {"filter": (), "chains": ("--method=blocked", "--sweeps=10000")}


@pytest.fixture(scope="module", params=METHODS.values(), ids=list(METHODS))
def analysis(request, tmp_path_factory):
    arguments = *SPAN, *(f"--set={key}" for key in KEYS), *request.param, "--format=json"
    site = Site(tmp_path_factory.mktemp("hamilton"))
    done = site.run("analyze", needs.data_file("series/GDPC1.csv"), *arguments)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def shown_as_low(analysis):
    """Whether each quarter is in the regime whose level is lower."""
    rows = pd.DataFrame(analysis["smoothed"])
    levels = rows.groupby("regime")["level"].median()
    assert len(levels) == 2
    return (rows["regime"] == levels.idxmin()).set_axis(pd.PeriodIndex(rows["period"], freq="Q"))


def test_the_low_regime_holds_most_of_each_recession(analysis):
    low, dates = shown_as_low(analysis), pd.read_csv(needs.data_file("recessions/nber.csv"))
    spans = [
        low[pd.Period(peak, "Q") + 1 : pd.Period(trough, "Q")] for peak, trough in dates.to_numpy()
    ]
    assert [span.mean() > 0.5 for span in spans if len(span)] == [True] * 7
    assert low.mean() < 0.4


def test_it_agrees_with_the_maximum_likelihood_fit(analysis):
    """A posterior is not a maximum, so each figure need only be within 1.5 standard errors."""
    output = pd.read_csv(needs.data_file("series/GDPC1.csv"), index_col=0, parse_dates=True)
    growth = 400 * np.log(output["GDPC1"].to_period("Q")).diff()["1951Q2":"1984Q4"]
    peer = needs.module("statsmodels.tsa.regime_switching.markov_regression")
    fit = peer.MarkovRegression(growth, 2, switching_variance=False).fit()

    low, high = analysis["regimes"]
    # Each row leaves out the few draws in which its regime never appears.
    assert low["volatility"] == pytest.approx(high["volatility"], rel=0.005)
    ours = {
        "p[0->0]": low["stay_probability"],
        "p[1->0]": 1 - high["stay_probability"],
        "const[0]": low["level"],
        "const[1]": high["level"],
        "sigma2": low["volatility"] ** 2,
    }
    for name, value in ours.items():
        assert value == pytest.approx(fit.params[name], abs=1.5 * fit.bse[name]), name
    assert np.mean(shown_as_low(analysis) == (fit.smoothed_marginal_probabilities[0] > 0.5)) > 0.94
