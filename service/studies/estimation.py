"""From a series to its analysis, by the filter or by MCMC."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sampler.series import Signal
from service.compute import Compute, Progress
from service.errors import InputError
from service.expressions import MAX_MAGNITUDE
from service.inputs.assembly import ModelInputs
from service.settings import MAX_NOISE, Monitor
from service.studies.analysis import Analysis, from_filter, from_mcmc
from service.studies.methods import Method


def with_signal(
    inputs: ModelInputs, monitor: Monitor, value: float | None, noise: float | None
) -> ModelInputs:
    if value is None and inputs.signal:
        value = inputs.signal.value
    if value is None:
        if noise is not None:
            raise InputError("--noise describes a signal: add --signal VALUE.")
        return inputs
    if math.isnan(value) or abs(value) > MAX_MAGNITUDE:
        raise InputError(f"--signal must be a finite number in the units of {monitor.target}.")
    noise = monitor.signal_noise if noise is None else noise
    if not 0 <= noise <= MAX_NOISE:
        raise InputError(f"--noise must be from 0 to {MAX_NOISE:,.0f}.")
    return replace(inputs, signal=Signal(value, noise))


def by_method(
    monitor: Monitor,
    inputs: ModelInputs,
    method: Method,
    lengths: Mapping[str, Any],
    threads: int,
    progress: Progress | None = None,
) -> Analysis:
    """`lengths` are those of `methods.chain_lengths`."""
    if method == "filter":
        return by_filter(monitor, inputs, Compute(threads=threads), progress)
    from sampler.batch.mcmc import estimate

    options = {"signal": inputs.signal, "threads": threads, "progress": progress, **lengths}
    return from_mcmc(
        monitor, inputs, method, estimate(inputs.spec, inputs.series, method, **options)
    )


def by_filter(
    monitor: Monitor, inputs: ModelInputs, compute: Compute, progress: Progress | None = None
) -> Analysis:
    result = compute.advance(
        inputs.spec,
        inputs.series,
        signal=inputs.signal,
        statements=monitor.statements,
        progress=progress,
        smooth_all=True,
        keep_checkpoints=False,
    )
    return from_filter(monitor, inputs, result)
