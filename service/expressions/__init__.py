"""The expression language of `target`, `regressors` and `signal`."""

from service.expressions.automatic import resolved
from service.expressions.digits import resolution
from service.expressions.evaluation import ALWAYS, MAX_MAGNITUDE, Column, Scope, overlap
from service.expressions.syntax import NAME, calls, first_call, input_names, parse

__all__ = [
    "ALWAYS",
    "MAX_MAGNITUDE",
    "NAME",
    "Column",
    "Scope",
    "calls",
    "first_call",
    "input_names",
    "overlap",
    "parse",
    "resolution",
    "resolved",
]
