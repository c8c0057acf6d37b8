"""`analyze` and `compare`: the commands' options as arguments, over the commands' own path."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from pydantic import BaseModel, Field

from regimon.reading import Frame
from regimon.results import Analysis, Comparison, Printed
from sampler.errors import SamplerError
from sampler.settings.keys import ModelKeys, Sensitivity
from service.compute import Compute
from service.errors import InputError
from service.settings import validate
from service.sources import ReadOptions
from service.spelling import did_you_mean
from service.studies.compare import compare_models
from service.studies.estimation import by_filter, by_method, with_signal
from service.studies.methods import MAX_CHAINS, MAX_SWEEPS, Method, chain_lengths, check_conditions
from service.studies.subject import Columns, Subject, from_columns

Data: TypeAlias = "pd.Series[Any] | pd.DataFrame | str | PathLike[str]"
Bound: TypeAlias = str | int | date | pd.Period

_Count = Annotated[int, Field(ge=1, strict=True)]
_Number = Annotated[float, Field(strict=True)]


class _Options(BaseModel):
    """What the command line's parser would have checked."""

    method: Method = "filter"
    signal: _Number | None = None
    noise: _Number | None = None
    sweeps: Annotated[_Count, Field(le=MAX_SWEEPS)] | None = None
    burn: Annotated[int, Field(ge=0, le=MAX_SWEEPS, strict=True)] | None = None
    thin: Annotated[_Count, Field(le=MAX_SWEEPS)] | None = None
    chains: Annotated[_Count, Field(le=MAX_CHAINS)] | None = None
    last: _Count | None = None
    threads: Annotated[_Count, Field(le=1024)] | None = None


class _Shapes(BaseModel):
    """What is looked into before the monitor's own checks see it."""

    target: str = "x"
    regressors: tuple[str, ...] = ()
    read: dict[str, Any] = {}


class _Given(NamedTuple):
    subject: Subject
    dates: "pd.Index[Any] | None"
    file: Path | None


def analyze(
    data: Data,
    *,
    column: str | None = None,
    target: str | None = None,
    regressors: str | Sequence[str] | None = None,
    start: Bound | None = None,
    end: Bound | None = None,
    frequency: str | None = None,
    read: Mapping[str, Any] | None = None,
    sensitivity: Sensitivity | None = None,
    conditions: Mapping[str, str | Mapping[str, Any]] | None = None,
    signal: float | None = None,
    noise: float | None = None,
    method: Method = "filter",
    sweeps: int | None = None,
    burn: int | None = None,
    thin: int | None = None,
    chains: int | None = None,
    threads: int | None = None,
    **model: Any,
) -> Analysis:
    """Find the regimes of one series, as `regimon analyze` does.

    `data` is a Series, a DataFrame or the path of a file. `target` is an expression, such as
    "growth(x)", in which x is the series or its `column`, and other columns go by their names.
    Any further keyword is a model key, as in `particles=2000` or `preset="song2012"`.

    Raises `InputError` for data or options that cannot be used.
    """
    options = _options(
        "analyze",
        method=method,
        signal=signal,
        noise=noise,
        sweeps=sweeps,
        burn=burn,
        thin=thin,
        chains=chains,
        threads=threads,
    )
    lengths = chain_lengths(method, options.sweeps, options.burn, options.thin, options.chains)
    check_conditions(method, bool(conditions))
    with _as_input_errors():
        subject, dates, file = _load(
            "analyze",
            data,
            column,
            target=target,
            regressors=regressors,
            start=start,
            end=end,
            frequency=frequency,
            read=read,
            sensitivity=sensitivity,
            conditions=conditions,
            model=model,
        )
        inputs = with_signal(subject.inputs(), subject.monitor, options.signal, options.noise)
        threads = options.threads or subject.settings.threads
        printed = by_method(subject.monitor, inputs, method, lengths, threads)
    return Analysis(printed, subject.title, dates, file)


def compare(
    data: Data,
    *,
    column: str | None = None,
    target: str | None = None,
    regressors: str | Sequence[str] | None = None,
    start: Bound | None = None,
    end: Bound | None = None,
    frequency: str | None = None,
    read: Mapping[str, Any] | None = None,
    last: int | None = None,
    threads: int | None = None,
    **model: Any,
) -> Comparison:
    """Rank models by how well they forecast one series, as `regimon compare` does.

    The `last` periods are scored, or by default the last 80%. The rest is as for `analyze`.
    """
    options = _options("compare", last=last, threads=threads)
    with _as_input_errors():
        subject, dates, file = _load(
            "compare",
            data,
            column,
            target=target,
            regressors=regressors,
            start=start,
            end=end,
            frequency=frequency,
            read=read,
            model=model,
        )
        threads = options.threads or subject.settings.threads
        printed = compare_models(subject.monitor, subject.releases, options.last, threads=threads)
    return Comparison(printed, subject.title, dates, file, partial(_own_model, subject, threads))


def _own_model(subject: Subject, threads: int) -> Printed:
    with _as_input_errors():
        return by_filter(subject.monitor, subject.inputs(), Compute(threads=threads))


def _options(function: str, **options: Any) -> _Options:
    return validate(_Options, _plain(options), f"regimon.{function}")


def _load(function: str, data: Data, column: object, **keys: Any) -> _Given:
    """`keys` are a monitor's, and None means not given."""
    where = f"regimon.{function}"
    _check_keywords(where, keys["model"], ["column", *(key for key in keys if key != "model")])
    for key, edge in (("start", "start_time"), ("end", "end_time")):
        if isinstance(keys[key], pd.Period):
            keys[key] = getattr(keys[key], edge)
    if isinstance(keys["regressors"], str):
        keys["regressors"] = [keys["regressors"]]
    keys = {key: _plain(value) for key, value in keys.items() if value is not None}
    validate(_Shapes, keys, where)
    validate(ModelKeys, keys["model"], where)
    read = validate(ReadOptions, keys.get("read", {}), f"{where}: read")
    column = None if column is None else str(column)
    if isinstance(data, pd.Series | pd.DataFrame):
        frame = Frame(data, read.date_column)
        return _Given(from_columns(frame.columns(), column, keys), frame.dates, None)
    if not isinstance(data, str | PathLike):
        raise InputError(
            f"{where} takes a pandas Series, a DataFrame or a file's path, and was given a "
            f"{type(data).__name__}. Give the values dates, as in pd.Series(values, index=dates)."
        )
    file = Path(data).expanduser()
    return _Given(from_columns(Columns.of_file(file), column, keys), None, file.resolve())


def _check_keywords(where: str, model: Mapping[str, Any], options: Sequence[str]) -> None:
    """A misspelt option lands among the model keys."""
    for key in model.keys() - ModelKeys.model_fields.keys():
        hint = did_you_mean(
            key, [*options, *_Options.model_fields.keys() - {key}, *ModelKeys.model_fields]
        )
        raise InputError(
            f"{where} has no option or model key {key!r}.{hint} The model keys are "
            f"{', '.join(ModelKeys.model_fields)}."
        )


def _plain(value: Any) -> Any:
    """With Python's own numbers and lists for numpy's and pandas', as the checks are strict."""
    if isinstance(value, np.datetime64):
        return pd.Timestamp(value)
    if isinstance(value, np.generic | np.ndarray | pd.Index):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


@contextmanager
def _as_input_errors() -> Iterator[None]:
    try:
        yield
    except SamplerError as error:
        raise InputError(str(error)) from None
