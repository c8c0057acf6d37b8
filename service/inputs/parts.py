"""The parts of a target's composite: their shares, and whether they suit it."""

import numpy as np

from sampler.alerts.health import trending
from sampler.results import Concern
from sampler.series import Floats
from service.errors import InputError
from service.expressions import Scope, composite, first_call


def examine_parts(
    target: str, scope: Scope, periods: range
) -> tuple[dict[str, Floats], tuple[Concern, ...]]:
    """Each part's share, and a concern if any trends, which reining in would hide."""
    if not (node := first_call(target, "composite")):
        return {}, ()
    shares = scope.contributions(node, periods, range(0))
    remedy = "Give it changes, as in growth({0}) or diff({0})."
    values = composite.total(shares)
    if len(values) >= composite.LEAST_HISTORY and np.allclose(np.abs(values), composite.LIMIT):
        words = "Every part of the composite lies far from zero, so it never moves."
        raise InputError(f"{words} {remedy.format(node.operands[0].text)}")
    trends = [
        part.text for part in node.operands if trending(scope.evaluate(part, periods, range(0)))
    ]
    by_part = {part.text: share for part, share in zip(node.operands, shares, strict=True)}
    if not trends:
        return by_part, ()
    words = f"The composite has no usual scale for parts that trend: {', '.join(trends)}."
    return by_part, (Concern("trending", f"{words} {remedy.format(trends[0])}"),)
