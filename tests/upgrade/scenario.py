"""What the recorded database watched. The data are invented."""

from tests.support.daemon import SHOCK, calm, monitor

MODEL = {"particles": 100, "lags": 0, "warmup": 24, "horizon": 2}
HISTORY = calm(36)
# A typo raises a shift, its correction retracts it, and then the series really moves.
RELEASES = [HISTORY, HISTORY + SHOCK[:4], calm(40), calm(40) + SHOCK]
DRIVER = calm(30, seed=2)
FOLLOWER = [round(2 * x + error, 3) for x, error in zip(DRIVER, calm(30, seed=3), strict=True)]


def configure(site, shared, own, **keys):
    """Two URLs that hear of everything, and one that belongs to the monitor `prices`."""
    inputs = {"y": "file:follower.csv", "x": "file:driver.csv"}
    site.publish("driver", DRIVER)
    site.publish("follower", FOLLOWER)
    site.configure(
        monitor("prices", title="Prices (€)", model=MODEL, notify=[own]),
        {"name": "pair", "inputs": inputs, "target": "y", "regressors": ["x"], "model": MODEL},
        notify=shared,
        **keys,
    )
