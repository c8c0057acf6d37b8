"""The results as Markdown tables."""

import numpy as np

from benchmarks.forecasting.lineup import OURS, Outcome
from benchmarks.trials import print_table


def _cell(number: float, form: str) -> str:
    return "" if np.isnan(number) else format(number, form)


def print_summary(title: str, outcomes: list[Outcome]) -> None:
    """A row for each model that met every series."""
    rows = []
    for model in outcomes[0].scores:
        if not all(model in one.scores for one in outcomes):
            continue
        gains = np.array([one.gain(model) for one in outcomes])
        ratios = np.array([one.crps_ratio(model) for one in outcomes])
        versus = [
            f"{np.sum(gains > 0)} of {len(gains)}",
            f"{np.median(gains):+.4f}",
            f"{np.median([one.gain(model, 'untied') for one in outcomes]):+.4f}",
            f"{np.sum(ratios < 1)} of {len(ratios)}",
            f"{np.median(ratios):.3f}",
        ]
        cover = np.mean([one.scores[model].coverage for one in outcomes])
        year_cover = np.mean([one.scores[model].year_coverage for one in outcomes])
        shown = [""] * len(versus) if model == OURS else versus
        rows.append([model, *shown, f"{cover:.1%}", f"{year_cover:.1%}"])
    header = ["Model", "Step: wins", "Median gain", "Without zeros", "Year: wins", "CRPS ratio"]
    print_table(f"{title}: summary", [*header, "Step: coverage", "Year: coverage"], rows)


def print_series(title: str, outcomes: list[Outcome], peers: list[str]) -> None:
    print_table(
        f"{title}: Regimon's log score, then its gain (and CRPS ratio) against each peer",
        ["Series", OURS, *peers],
        [
            [
                f"`{one.name}`",
                f"{one.scores[OURS].log_score:.3f}",
                *(f"{one.gain(peer):+.3f} ({one.crps_ratio(peer):.2f})" for peer in peers),
            ]
            for one in outcomes
        ],
    )


def print_inflation(outcome: Outcome) -> None:
    print_table(
        f"Inflation: {outcome.name}",
        ["Model", "Log score", "Year: CRPS", "MAE", "RMSE"],
        [
            [model, *(_cell(n, ".3f") for n in (s.log_score, s.year_crps, s.year_mae, s.year_rmse))]
            for model, s in outcome.scores.items()
        ],
    )


def print_twins(unadjusted: list[Outcome], twins: list[Outcome], plain: list[Outcome]) -> None:
    """`plain` are the adjusted `twins` again, with the season off."""
    rows = [
        [
            f"`{one.name}`",
            one.shifts,
            twin.shifts,
            f"{twin.scores[OURS].log_score - off.scores[OURS].log_score:+.4f}",
        ]
        for one, twin, off in zip(unadjusted, twins, plain, strict=True)
    ]
    totals = [sum(one.shifts for one in side) for side in (unadjusted, twins)]
    header = ["Series", "Shifts", "Shifts of the twin", "Twin's gain from the season being on"]
    print_table("Adjusted twins", header, [*rows, ["All", *totals, ""]])
