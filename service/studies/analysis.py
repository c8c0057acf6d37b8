"""The sampler's results as the one object that `analyze` prints and reports are drawn from."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from sampler.alerts.verdicts import follow_up
from sampler.results import Advance, Event, Hindsight, Posterior, Shift, Table
from sampler.series import Floats
from service.inputs.assembly import ModelInputs
from service.reporting.exports import json_ready
from service.reporting.outcomes import track_record
from service.reporting.regimes import describe_present, last_spell_start
from service.reporting.wording import summarise
from service.settings import Monitor
from service.studies.conditions import follow_in_one_pass
from service.timing.periods import label

Analysis = dict[str, Any]


def from_filter(monitor: Monitor, inputs: ModelInputs, result: Advance) -> Analysis:
    adjusted = inputs.series.values - result.hindsight.season
    nowcast = result.nowcast and {"period": inputs.label(len(inputs.series))} | result.nowcast
    events = [_event(event, inputs, adjusted) for event in result.events]
    shifts = (event | event["outlook"] for event in events if event["kind"] == "shift")
    standings, crossed = follow_in_one_pass(monitor, inputs, result)
    filtered = _rows(result.filtered, inputs)
    # Unless some are asked, a row holds only its period and numbers, which programs rely on.
    if monitor.conditions:
        for row, probabilities in zip(filtered, result.conditions.T.tolist(), strict=True):
            row["conditions"] = dict(zip(monitor.conditions, probabilities, strict=True))
    analysis: Analysis = json_ready(
        _shared(monitor, inputs, "filter", result.hindsight)
        | {
            "log_evidence": result.log_evidence,
            "filtered": filtered,
            "events": sorted(events + crossed, key=lambda event: event["period"]),
            "condition_status": standings,
            "track_record": track_record(shifts),
            "nowcast": nowcast or None,
            "concerns": [asdict(concern) for concern in inputs.with_concerns(result.concerns)],
        }
    )
    return analysis | _present(analysis)


def from_mcmc(monitor: Monitor, inputs: ModelInputs, method: str, result: Posterior) -> Analysis:
    concern = {
        "kind": "unconverged",
        "message": "The chains have not converged, so the results are unreliable. "
        "Run more --sweeps" + (", or use --method blocked." if method == "beam" else "."),
    }
    analysis: Analysis = json_ready(
        _shared(monitor, inputs, method, result.hindsight)
        | {
            "draws": result.draws,
            "converged": result.converged,
            "diagnostics": result.diagnostics,
            "concerns": [] if result.converged else [concern],
        }
    )
    return analysis | _present(analysis)


def _present(analysis: Analysis) -> Analysis:
    latest = (analysis["filtered"] or analysis["smoothed"])[-1]
    since = last_spell_start(analysis["smoothed"])
    description = describe_present(latest, since)
    return {"regime": latest["regime"], "regime_since": since, "description": description}


def _shared(monitor: Monitor, inputs: ModelInputs, method: str, hindsight: Hindsight) -> Analysis:
    """Every method has every one of these fields, so that a reader need not ask which ran."""
    index = hindsight.smoothed["index"]
    values, season = inputs.series.values[index], hindsight.season[index]
    return {
        "model": inputs.spec.as_dict(),
        "method": method,
        "target": monitor.target,
        "modelled": inputs.target,
        "regressors": monitor.regressors,
        "frequency": inputs.frequency.value,
        "signal": inputs.signal and asdict(inputs.signal),
        "log_evidence": None,
        "regime_count": dict(sorted(hindsight.regime_count.items())),
        "regimes": hindsight.regimes,
        "filtered": [],
        "smoothed": _rows({"value": values} | hindsight.smoothed | {"seasonal": season}, inputs),
        "forecast": _rows(hindsight.forecast, inputs),
        "events": [],
        "track_record": None,
        "condition_status": [],
        "contributions": [
            {"period": period, "part": part, "contribution": shares[at]}
            for at, period in zip(index, _labels(index, inputs), strict=True)
            for part, shares in inputs.contributions.items()
        ],
        "nowcast": None,
        "sharing": {
            "periods": _labels(hindsight.sharing.index, inputs),
            "probability": np.round(hindsight.sharing.probability, 4),
        },
    }


def _labels(indices: Any, inputs: ModelInputs) -> Sequence[str]:
    return [label(day, inputs.frequency) for day in inputs.dates(indices).tolist()]


def _rows(table: Table, inputs: ModelInputs) -> list[dict[str, Any]]:
    columns = {"period": _labels(table["index"], inputs)}
    columns |= {name: column.tolist() for name, column in table.items() if name != "index"}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _event(event: Event, inputs: ModelInputs, adjusted: Floats) -> dict[str, Any]:
    fields = asdict(event)
    fields = {"period": inputs.label(fields.pop("index")), "kind": event.kind} | fields
    if isinstance(event, Shift):
        fields["since"] = inputs.label(event.since)
        fields["resembles"] = event.resembles and _labels(event.resembles, inputs)
        fields |= follow_up(event.outlook, adjusted, event.index)._asdict()
    return fields | {"summary": summarise(event, inputs.label, inputs.frequency)}
