"""Whether the probability of `average(12) > c` is honest on a panel of real monthly series.

Each series is asked about three thresholds: the quartiles of its yearly averages over its first ten
years. It is scored from then on. The base rate is the share of yes among the answers known at the
time. Last year's average says yes or no. With odds, it gives the share of yes that has followed
what it says now.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import trials
from benchmarks.alerts.series import YEAR, Published, read_panel
from sampler.alerts.answers import answers
from sampler.online.filtering import advance
from sampler.series import Floats
from sampler.settings.keys import ModelKeys
from sampler.settings.statements import parse

_LEARNING = 10 * YEAR
FORECASTERS = ("Regimon", "Base rate", "Last year's average", "Last year's average, with odds")


def share_so_far(came: Floats) -> Floats:
    """Of the answers that had arrived by each period, with one yes and one no to start from."""
    arrived = pd.Series(came).shift(YEAR)
    return np.asarray((arrived.fillna(0).cumsum() + 1) / (arrived.notna().cumsum() + 2))


def forecasts(series: Published, keys: ModelKeys) -> pd.DataFrame:
    inputs = series.inputs(keys)
    values = inputs.series.values
    last_year = pd.Series(values).rolling(YEAR, min_periods=YEAR // 2).mean().to_numpy()
    thresholds = np.nanquantile(last_year[:_LEARNING], (0.25, 0.5, 0.75))
    statements = [parse(f"average({YEAR}) > {threshold}") for threshold in thresholds]
    result = advance(inputs.spec, inputs.series, statements=statements, keep_checkpoints=False)
    tables = []
    for threshold, statement, said in zip(thresholds, statements, result.conditions, strict=True):
        came, above = answers(statement, values), last_year > threshold
        after = [share_so_far(np.where(above == side, came, np.nan)) for side in (True, False)]
        ours = np.pad(said, (len(values) - len(said), 0))
        columns = (ours, share_so_far(came), above * 1.0, np.where(above, *after))
        table = pd.DataFrame(dict(zip(FORECASTERS, columns, strict=True)))
        tables.append(table.assign(came=came, series=series.name)[_LEARNING:])
    return pd.concat(tables).dropna()


def main() -> None:
    parser = trials.option_parser(__doc__)
    parser.add_argument("--panel", type=Path, required=True)
    parser.add_argument("--targets", type=Path, required=True)
    options = parser.parse_args()
    keys = trials.model_keys(options.set)
    jobs = [(series, keys) for series in read_panel(options.panel, options.targets)]
    said = pd.concat(trials.run_all("Regimon", forecasts, jobs, options.workers), ignore_index=True)

    thirds = said.groupby(np.minimum(3 * said["Regimon"], 2).astype(int))
    rows = [
        [f"{third / 3:.2f} to {(third + 1) / 3:.2f}", f"{len(part):,}"]
        + [f"{part[column].mean():.3f}" for column in ("Regimon", "came")]
        for third, part in thirds
    ]
    trials.print_table("Calibration", ["Probability", "Questions", "Mean stated", "Yes"], rows)
    errors = said[list(FORECASTERS)].sub(said["came"], axis=0) ** 2
    each = errors.groupby(said["series"]).mean()
    wins = {name: f"{(each['Regimon'] < each[name]).sum()} of {len(each)}" for name in each}
    rows = [[name, f"{errors[name].mean():.3f}", wins[name] * (name != "Regimon")] for name in each]
    trials.print_table("Brier score", ["", "Brier score", "Series on which Regimon wins"], rows)


if __name__ == "__main__":
    main()
