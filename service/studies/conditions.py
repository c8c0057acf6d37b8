"""A monitor's conditions over one pass of the filter, where nothing is ever revised."""

from dataclasses import asdict
from typing import Any

import numpy as np

from sampler.alerts.answers import answers, crossings, score
from sampler.results import Advance
from service.inputs.assembly import ModelInputs
from service.reporting.conditions import KINDS, meaning, standing_of, summarise_crossing
from service.settings import Monitor

Row = dict[str, Any]


def follow_in_one_pass(
    monitor: Monitor, inputs: ModelInputs, result: Advance
) -> tuple[list[Row], list[Row]]:
    """How each condition stands, and the events of all."""
    standings, events, index = [], [], result.filtered["index"]
    for (name, condition), every in zip(monitor.conditions.items(), result.conditions, strict=True):
        statement, met, since = condition.statement, False, None
        probabilities = np.where(index < result.warm_end, np.nan, every)
        words = meaning(statement, inputs.frequency, monitor.regressors)
        asked = {"condition": name, "statement": str(statement)}
        for row in crossings(probabilities, condition.met, condition.cleared, met):
            met, since = not met, inputs.label(int(index[row]))
            summary = summarise_crossing(name, words, met, every[row], since)
            said = {"period": since, "kind": KINDS[met], "probability": every[row]}
            events.append(said | asked | {"summary": summary})
        record = score(probabilities, answers(statement, inputs.series.values)[index])
        state = {"meaning": words, "probability": every[-1], "met": met}
        thresholds = {"met_at": condition.met, "cleared_at": condition.cleared}
        standings.append(standing_of(asked | state | thresholds | asdict(record), since))
    return standings, events
