"""The probability of a statement about the present regime or the coming values.

Each particle holds one path of regimes. Drawing its present regime's parameters, and continuing the
series with those same parameters until the regime changes, gives one possible world. A statement's
probability is the share of the worlds in which it is true. So `and` needs no assumption of
independence, and a statement about the future allows for changes of regime that are yet to come.
"""

from collections.abc import Callable, Sequence

import numpy as np

from sampler.inference.forecasting import simulate_jointly
from sampler.inference.interface import Cloud
from sampler.preparation.data import Data
from sampler.results import parameter_names
from sampler.series import Floats
from sampler.settings.spec import Spec
from sampler.settings.statements import OPERATORS, Statement

_STATISTICS: dict[str, Callable[..., Floats]] = {
    "average": np.mean,
    "minimum": np.min,
    "maximum": np.max,
}


def probabilities(
    statements: Sequence[Statement],
    spec: Spec,
    data: Data,
    cloud: Cloud,
    weights: Floats,
    period: int,
) -> list[float]:
    """Of each statement, for a cloud that has just seen `period`. None depends on the others."""
    worlds = {
        reach: simulate_jointly(spec, data, cloud, weights, period, reach)
        for reach in {statement.reach for statement in statements}
    }
    names = parameter_names(spec.regressors)
    return [_share(statement, names, *worlds[statement.reach]) for statement in statements]


def _share(statement: Statement, names: Sequence[str], regime: Floats, futures: Floats) -> float:
    """A regime that never settles has NaN for its level, which meets no comparison."""
    true = np.ones(len(futures), np.bool_)
    for each in statement.comparisons:
        if each.periods:
            drawn = _STATISTICS[each.quantity](futures[:, : each.periods], axis=1)
        else:
            drawn = regime[names.index(each.quantity)]
        true &= OPERATORS[each.operator](drawn, each.number)
    return float(true.mean())
