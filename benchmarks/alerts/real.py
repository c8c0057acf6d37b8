"""How well the shifts on a panel of real monthly series come true, beside other detectors.

The peers make no claim, so each alarm is given the natural one: that the values since the best
split of the last 30 periods go on as they are. Each peer gets the one threshold whose rate of
alarms is nearest ours.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import trials
from benchmarks.alerts import scoring
from benchmarks.alerts.scoring import Alert, Run
from benchmarks.alerts.series import YEAR, is_held_out, read_panel
from sampler.series import Floats

_LOOK_BACK = 30


def natural_claim(values: Floats, raised: int) -> Alert:
    """The onset and the measure that best explain the recent values, by a normal likelihood."""

    def gains(since: int) -> tuple[float, float]:
        before, after = values[max(since - 3 * YEAR, 0) : since], values[since : raised + 1]
        variance = np.nanvar(before) + 1e-12
        ratio = np.nanmean((after - np.nanmean(before)) ** 2) / variance + 1e-12
        level = (np.nanmean(after) - np.nanmean(before)) ** 2 / variance
        return len(after) * level, len(after) * (ratio - 1 - np.log(ratio))

    since = max(
        range(raised - _LOOK_BACK, raised + 1), key=lambda one: np.nan_to_num(max(gains(one)))
    )
    level, spread = gains(since)
    if level >= spread / 2:
        return Alert(raised, since, "level", np.nanmean(values[since : raised + 1]), np.nan)
    move = np.exp(scoring.on_scale("move", values[since - 1 : raised + 1]))
    return Alert(raised, since, "move", move, np.nan)


def run_peers(ours: Sequence[Run], workers: int) -> dict[str, list[Run]]:
    from benchmarks.alerts import peers

    filled = [pd.Series(run.values).ffill().to_numpy() for run in ours]
    jobs = [(peers.alarms_on_real_series, peers.PACKAGES, values) for values in filled]
    answers = trials.run_all("peers", trials.cached, jobs, workers)
    wanted, runs = sum(len(run.alerts) for run in ours), {}
    for name in ("BOCPD", "FOCuS"):
        counts = np.sum([list(map(len, answer[name])) for answer in answers], axis=0)
        rung = int(np.abs(counts - wanted).argmin())
        runs[name] = [
            replace(
                run, alerts=[natural_claim(run.values, t) for t in answer[name][rung]], spells=()
            )
            for run, answer in zip(ours, answers, strict=True)
        ]
    return runs


def figures(runs: Sequence[Run]) -> dict[str, str]:
    def record(held: float, chance: float) -> str:
        return f"{held:.2f}" + ("" if np.isnan(chance) else f" ({chance:.2f})")

    spells = np.array([length for run in runs for length in run.spells])
    return {
        "Shifts per 1,000 periods": f"{scoring.rate(runs):.1f}",
        "Held (chance stated)": record(*scoring.track_record(runs)),
        "- Claims about the level": record(*scoring.track_record(runs, "level")),
        "- Claims about the move": record(*scoring.track_record(runs, "move")),
        "Lasting changes caught (median delay)": scoring.caught_cell(scoring.real_delays(runs)),
        "Spells under three periods": f"{np.mean(spells < 3):.2f}" if len(spells) else "",
    }


def print_reliability(runs: Sequence[Run]) -> None:
    judged = np.array(sorted((a.chance, held) for run in runs for a, held in scoring.verdicts(run)))
    rows = [
        [
            f"{part[0, 0]:.2f} to {part[-1, 0]:.2f}",
            len(part),
            *(f"{x:.2f}" for x in part.mean(axis=0)),
        ]
        for part in np.array_split(judged, 3)
    ]
    trials.print_table("By the chance stated", ["Chance", "Shifts", "Mean chance", "Held"], rows)


def main() -> None:
    parser = trials.option_parser(__doc__)
    parser.add_argument("--panel", type=Path, required=True)
    parser.add_argument("--targets", type=Path, required=True)
    parser.add_argument("--sensitivity", choices=["low", "medium", "high"], default="medium")
    parser.add_argument("--no-peers", action="store_true", help="run Regimon alone")
    parser.add_argument("--seeds", action="store_true", help="run every other series again")
    options = parser.parse_args()
    keys, panel = trials.model_keys(options.set), read_panel(options.panel, options.targets)
    jobs = [(series, keys, options.sensitivity) for series in panel]
    ours = trials.run_all("Regimon", scoring.run_regimon, jobs, options.workers)

    columns = {
        "Regimon": ours,
        "- Fitted series": [run for place, run in enumerate(ours) if not is_held_out(place)],
        "- Held out": [run for place, run in enumerate(ours) if is_held_out(place)],
    }
    columns |= {} if options.no_peers else run_peers(ours, options.workers)
    trials.print_columns(f"{len(panel)} series", {name: figures(r) for name, r in columns.items()})
    print_reliability(ours)
    if options.seeds:
        other = keys.model_copy(update={"seed": (keys.seed or 0) + 1})
        jobs = [(series, other, options.sensitivity) for series in panel[::2]]
        again = trials.run_all("Another seed", scoring.run_regimon, jobs, options.workers)
        pairs = list(zip(ours[::2], again, strict=True))
        gaps = [abs(one.log_evidence - two.log_evidence) for one, two in pairs]
        print(f"Shifts found under both seeds: {scoring.shared_shifts(pairs):.2f}")
        print(f"Gap in log evidence: median {np.median(gaps):.1f}, largest {max(gaps):.1f}")


if __name__ == "__main__":
    main()
