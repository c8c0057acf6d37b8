"""The keys of a `[[monitor]]`."""

import hashlib
import re
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    PrivateAttr,
    field_validator,
    model_validator,
)

from sampler.errors import SpecError
from sampler.settings.keys import ModelKeys, Sensitivity
from sampler.settings.statements import Statement
from service.expressions import NAME, input_names
from service.secrets import stable_url
from service.settings.conditions import Conditions, check_against
from service.settings.fields import (
    Address,
    Destinations,
    Expression,
    Period,
    Schedule,
    Table,
    Zone,
    one_or_several,
)
from service.settings.labels import Labels
from service.sources import Providers, ReadOptions, parse_address
from service.spelling import did_you_mean
from service.timing.periods import Frequency, parse_label

MAX_REGRESSORS = 30
MAX_NOISE = 1e6
LONGEST_NAME = 100
EACH = "{each}"
# Keys that are easily added at a table's end, and that nobody would choose for a label.
_OFTEN_LAST = ("target", "regressors", "schedule", "sensitivity", "start", "end", "notify")


def is_name(text: str) -> bool:
    """Whether a monitor or a group may be called so. It is then safe in a path."""
    return len(text) <= LONGEST_NAME and bool(re.fullmatch(r"\w[\w.\-]*", text))


def _compares(entry: Any) -> bool:
    return isinstance(entry, dict) or any(sign in str(entry) for sign in "<>")


class Monitor(Table):
    """One `[[monitor]]`. A `source` also appears in `inputs`, under the name x."""

    name: str
    title: Annotated[str, Field(max_length=500)] | None = None
    source: Address | None = Field(default=None, repr=False)
    inputs: dict[str, Address] = Field(default={}, repr=False)
    read: ReadOptions = ReadOptions()
    target: Expression = "x"
    regressors: Annotated[
        tuple[Expression, ...], BeforeValidator(one_or_several), Field(max_length=MAX_REGRESSORS)
    ] = ()
    frequency: Frequency | None = None
    start: Period | None = None
    end: Period | None = None
    schedule: Schedule = "1h"
    timezone: Zone = "UTC"
    model: ModelKeys = ModelKeys()
    sensitivity: Sensitivity = "medium"
    conditions: Conditions = Field(default={})
    signal: Expression | None = None
    signal_noise: Annotated[float, Field(ge=0, le=MAX_NOISE, strict=True)] = 1.0
    notify: Destinations = ()
    group: str | None = None
    labels: Labels = Field(default={})

    _queries: dict[str, str] = PrivateAttr({})
    _origin: tuple[str | None, str | None] = PrivateAttr((None, None))

    @property
    def fleet(self) -> str | None:
        """The table with `each` that made it, if any did."""
        return self._origin[0]

    @property
    def member(self) -> str | None:
        """What {each} stood for."""
        return self._origin[1]

    def made_by(self, fleet: str, member: str) -> Self:
        made = self.model_copy()
        made._origin = fleet, member
        return made

    @property
    def queries(self) -> dict[str, str]:
        """For each `sql:` input, a digest of the query and the database that it stands for."""
        return self._queries

    def served_by(self, providers: Providers) -> Self:
        """This monitor, once its addresses have been looked up in the tables that they name."""
        queries = {}
        for name, text in self.inputs.items():
            address = parse_address(text)
            if address.kind == "sdmx":
                providers.sdmx_provider(address.location.partition("/")[0])
            elif address.kind == "sql":
                table = providers.sql_query(address.location)
                # The user is part of it, since a role may see rows and schemas of its own.
                user = re.findall(r"://([^:/@]*)[^/]*@", table.url)
                meaning = (stable_url(table.url), user, table.query.split())
                queries[name] = hashlib.sha256(repr(meaning).encode()).hexdigest()
        served = self.model_copy()
        served._queries = queries
        return served

    @property
    def modelled_inputs(self) -> list[str]:
        """The inputs of the target and the regressors. Any other serves only the signal."""
        names = (name for text in (self.target, *self.regressors) for name in input_names(text))
        return list(dict.fromkeys(names))

    @property
    def statements(self) -> tuple[Statement, ...]:
        return tuple(condition.statement for condition in self.conditions.values())

    @field_validator("name")
    @classmethod
    def _plain_name(cls, name: str) -> str:
        if not is_name(name):
            raise ValueError(
                "must be up to 100 letters, digits, dots, dashes and underscores, such as "
                '"us-inflation". Free text goes in title'
            )
        return name

    @field_validator("group")
    @classmethod
    def _plain_group(cls, group: str | None) -> str | None:
        if group is not None and not is_name(group):
            raise ValueError(
                f"{group[:LONGEST_NAME]!r} cannot name a group: use up to 100 letters, digits, "
                'dots, dashes and underscores, as in "us-prices"'
            )
        return group

    @model_validator(mode="before")
    @classmethod
    def _read_at_frequency(cls, values: Any) -> Any:
        """From a file that stacks several frequencies, take the monitor's."""
        read = values.get("read", {})
        if isinstance(read, dict) and values.get("frequency") in list(Frequency):
            return values | {"read": {"frequency": values["frequency"]} | read}
        return values

    @model_validator(mode="before")
    @classmethod
    def _nothing_slipped_below(cls, values: Any) -> Any:
        """In TOML, every key after the line [monitor.labels] is a label."""
        for table in ("labels", "conditions"):
            entries = values.get(table) if isinstance(values, dict) else None
            if not isinstance(entries, dict):
                continue
            for key in _OFTEN_LAST:
                if key in entries and key not in values and not _compares(entries[key]):
                    raise ValueError(
                        f"{table}.{key} looks like the monitor's own key: move it above the line "
                        f"[monitor.{table}], or rename it"
                    )
        return values

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.source:
            if self.inputs.get("x", self.source) != self.source:
                raise ValueError("source is the input x: rename the x in inputs")
            self.inputs["x"] = self.source
        if not self.inputs:
            raise ValueError('source is missing: add source = "fred:CPIAUCSL" or "file:data.csv"')
        self._check_names()
        if self.start and self.end and parse_label(self.start)[0] > parse_label(self.end)[1]:
            raise ValueError(f"start ({self.start}) is after end ({self.end}): swap them")
        if self.target in self.regressors:
            raise ValueError(f"{self.target} cannot explain itself: remove it from regressors")
        try:
            check_against(self.conditions, self.model.lags, len(self.regressors))
        except SpecError as error:
            raise ValueError(str(error)) from None
        return self

    def _check_names(self) -> None:
        for name in self.inputs:
            if not NAME.fullmatch(name):
                raise ValueError(
                    f"an expression cannot name the input {name!r}: use letters, digits and "
                    "underscores, starting with a letter"
                )
        expressions = [("target", self.target), ("signal", self.signal)]
        for key, text in expressions + [("regressors", text) for text in self.regressors]:
            for name in input_names(text) if text else ():
                if name not in self.inputs:
                    raise ValueError(
                        f"{key} uses {name!r}, which is not an input. The inputs are "
                        f"{', '.join(self.inputs)}.{did_you_mean(name, self.inputs)}"
                    )
