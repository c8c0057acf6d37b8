"""The expression language of `target`, `regressors` and `signal`."""

from service.expressions.evaluation import MAX_MAGNITUDE, Column, Scope, overlap
from service.expressions.syntax import NAME, input_names, parse

__all__ = ["MAX_MAGNITUDE", "NAME", "Column", "Scope", "input_names", "overlap", "parse"]
