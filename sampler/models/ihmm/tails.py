"""How fat the errors' tails are, learned with the regimes.

A particle holds one of a few degrees of freedom for its Student errors, each as likely beforehand.
Without this, a series with fat tails would spend its regimes on single wild values. The fewer the
degrees of freedom, the likelier a wild value is. The papers' models have normal errors instead.

The choice is a Gibbs step given the path and the regimes' parameters, with each period's
multiplier w integrated out. The multipliers are drawn again straight after. Frozen periods keep
theirs, so only a move over the whole history may take this step.
"""

import math

from sampler.kernels import lanes
from sampler.kernels.jit import helper, inlined
from sampler.kernels.lanes import WIDTH, fma, load, repeat, store
from sampler.kernels.regression import Design, squared_errors
from sampler.kernels.spells import Paths, spell_end
from sampler.kernels.streams import Stream, categorical
from sampler.series import Floats


@inlined
def with_tails(design: Design, dof: float) -> Design:
    """The design as a particle with these degrees of freedom sees it."""
    rows, columns, precision, floors, size, first, _ = design
    return Design(rows, columns, precision, floors, size, first, dof)


@inlined
def variance_ratio(dof: float, design: Design) -> float:
    """Takes a particle's v to the one that gives the same variance under the design's tails."""
    return dof / (dof - 2) * (design.error_dof - 2) / design.error_dof if dof > 0 else 1.0


@helper
def draw_tails(
    stream: Stream,
    design: Design,
    paths: Paths,
    particle: int,
    end: int,
    parameters: Floats,
    choices: Floats,
    work: Floats,
    chances: Floats,
) -> float:
    """One of the `choices`, given each regime's `parameters`. `work` has room for every period."""
    first = design.first
    for spell in range(paths.spells[particle]):
        own = parameters[paths.regimes[particle, spell]]
        # A spell spills into the next one's periods, which that one then overwrites.
        start, stop = paths.starts[particle, spell], spell_end(paths, particle, spell, end)
        for period in range(start, stop, WIDTH):
            squares = squared_errors(design, period, own) * load(design.precision, (period,))
            store(work, (period - first,), squares / own[design.size])
    store(work, (end - first,), repeat(0.0))
    values = 0
    for period in range(first, end):
        values += design.precision[period] > 0

    best = -1e300
    for choice in range(len(choices)):
        dof, logs = choices[choice], repeat(0.0)
        for step in range(0, end - first, WIDTH):
            logs = logs + lanes.log(fma(load(work, (step,)), 1 / dof, 1.0))
        height = math.lgamma(0.5 * dof + 0.5) - math.lgamma(0.5 * dof) - 0.5 * math.log(dof)
        chances[choice] = values * height - 0.5 * (dof + 1) * lanes.total(logs)
        best = max(best, chances[choice])
    total = 0.0
    for choice in range(len(choices)):
        chances[choice] = math.exp(chances[choice] - best)
        total += chances[choice]
    drawn: float = choices[categorical(stream, chances, len(choices), total)]
    return drawn
