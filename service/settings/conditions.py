"""A monitor's `conditions`: each a statement, or a table that also sets its thresholds."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from sampler.errors import SpecError
from sampler.settings.statements import Statement, parse
from service.settings.fields import Table

MAX_CONDITIONS = 20
_LONGEST_NAME = 100


def _within_one(probability: float) -> float:
    if not 0 <= probability <= 1:
        raise ValueError("must be from 0 to 1, as in 0.8 for 80%")
    return probability


Probability = Annotated[float, Field(strict=True), AfterValidator(_within_one)]


class Condition(Table):
    when: str
    met: Probability = 0.65
    cleared: Probability = 0.25

    @property
    def statement(self) -> Statement:
        return parse(self.when)

    @model_validator(mode="before")
    @classmethod
    def _statement_alone(cls, value: Any) -> Any:
        if not isinstance(value, str | dict | Condition):
            raise ValueError('must be a statement in quotes, such as "level < 0"')
        return {"when": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        try:
            parse(self.when)
        except SpecError as error:
            raise ValueError(str(error)) from None
        if self.cleared >= self.met:
            raise ValueError(
                f"cleared ({self.cleared:g}) must be below met ({self.met:g}): lower it"
            )
        return self


def check_against(conditions: dict[str, Condition], lags: int | None, regressors: int) -> None:
    """Raises SpecError if one asks about what the model lacks."""
    for name, condition in conditions.items():
        try:
            condition.statement.check(lags, regressors)
        except SpecError as error:
            raise SpecError(f"conditions.{name}: {error}") from None


def _by_name(conditions: Any) -> Any:
    if not isinstance(conditions, Mapping):
        raise ValueError('must give each statement a name, as in { hot = "average(12) > 3" }')
    return conditions


def _well_named(conditions: dict[str, Condition]) -> dict[str, Condition]:
    if len(conditions) > MAX_CONDITIONS:
        raise ValueError(f"there are {len(conditions):,}, and the limit is {MAX_CONDITIONS}")
    for name in conditions:
        if not (name.strip() and name.isprintable() and len(name) <= _LONGEST_NAME):
            raise ValueError(
                f"{name[:_LONGEST_NAME]!r} cannot be a name: use one line of 1 to "
                f"{_LONGEST_NAME} characters, such as recession"
            )
    return conditions


Conditions = Annotated[dict[str, Condition], BeforeValidator(_by_name), AfterValidator(_well_named)]
