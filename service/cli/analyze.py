"""`regimon analyze`: one series, no database."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from service.cli import options
from service.cli.progress import announce_compiling, progress
from service.errors import InputError

if TYPE_CHECKING:
    from service.inputs.assembly import ModelInputs
    from service.settings import Monitor
    from service.studies.analysis import Analysis

DEFAULT_SWEEPS = 100_000
DEFAULT_CHAINS = 4
MAX_SWEEPS = 1_000_000_000
_FEWEST_DRAWS = 4


def _count(name: str, least: int, most: int, text: str) -> Any:
    return Option(name, min=least, max=most, metavar="N", help=text)


def analyze(
    file: options.File = None,
    monitor: options.MonitorName = None,
    column: options.Column = None,
    target: options.Target = None,
    regressors: options.Regressors = None,
    start: options.Start = None,
    end: options.End = None,
    frequency: options.FrequencyName = None,
    read: options.Read = None,
    preset: options.Preset = None,
    model_keys: options.Set = None,
    sensitivity: Annotated[
        Literal["low", "medium", "high"] | None,
        Option(help="How readily events are raised. Default: medium."),
    ] = None,
    conditions: Annotated[
        list[str] | None,
        Option(
            "--condition",
            metavar="NAME=STATEMENT",
            help="A question to answer for each period, such as 'hot=average(12) > 3'. Repeatable.",
        ),
    ] = None,
    signal: Annotated[
        float | None, Option(metavar="VALUE", help="An early reading of the next period.")
    ] = None,
    noise: Annotated[
        float | None,
        Option(metavar="K", help="The signal's noise variance, over the regime's. Default: 1."),
    ] = None,
    method: Annotated[
        Literal["filter", "blocked", "beam"],
        Option(help="The online filter, or a batch MCMC sampler."),
    ] = "filter",
    sweeps: Annotated[
        int | None,
        _count("--sweeps", 1, MAX_SWEEPS, f"Sweeps of all chains. Default: {DEFAULT_SWEEPS}."),
    ] = None,
    burn: Annotated[
        int | None, _count("--burn", 0, MAX_SWEEPS, "How many are burn-in. Default: a fifth.")
    ] = None,
    thin: Annotated[
        int | None, _count("--thin", 1, MAX_SWEEPS, "Keep every Nth sweep. Default: 1.")
    ] = None,
    chains: Annotated[
        int | None, _count("--chains", 1, 256, f"MCMC chains. Default: {DEFAULT_CHAINS}.")
    ] = None,
    threads: options.Threads = None,
    output: options.Format = "table",
    report: options.Report = None,
    config: options.Config = None,
) -> None:
    """Find the regimes of one series, without a database.

    Example: regimon analyze cpi.csv --target 'growth(x)' --report cpi.html
    """
    from service.cli.assignments import parse_conditions
    from service.cli.findings import print_analysis
    from service.cli.output import note
    from service.cli.subject import check_report_path, load_subject

    lengths = _chain_lengths(method, sweeps, burn, thin, chains)
    if conditions and method != "filter":
        raise InputError("--condition is answered by the filter: leave out --method.")
    check_report_path(report, file)
    subject = load_subject(
        file,
        monitor,
        config,
        column=column,
        read=read,
        preset=preset,
        model_keys=model_keys,
        target=target,
        regressors=regressors,
        start=start,
        end=end,
        frequency=frequency,
        sensitivity=sensitivity,
        conditions=parse_conditions(conditions or ()),
    )
    inputs = _with_signal(subject.inputs(), subject.monitor, signal, noise)
    announce_compiling(inputs.spec.kind)
    analysis = _run(subject.monitor, inputs, method, lengths, threads or subject.settings.threads)
    if report:
        from service.web.report import write_analysis_report

        write_analysis_report(report, analysis, subject.title)
        note(f"Wrote {report}")
    print_analysis(analysis, subject.title, output)


def _chain_lengths(
    method: str, sweeps: int | None, burn: int | None, thin: int | None, chains: int | None
) -> dict[str, int]:
    if method == "filter":
        if any(value is not None for value in (sweeps, burn, thin, chains)):
            raise InputError(
                "--sweeps, --burn, --thin and --chains are for MCMC: add --method blocked or beam."
            )
        return {}
    sweeps, thin, chains = sweeps or DEFAULT_SWEEPS, thin or 1, chains or DEFAULT_CHAINS
    burn = sweeps // 5 if burn is None else burn
    if (sweeps - burn) // chains // thin < _FEWEST_DRAWS:
        raise InputError(
            f"--sweeps {sweeps} counts all {chains} chains and includes --burn {burn}, which with "
            f"--thin {thin} leaves under {_FEWEST_DRAWS} draws a chain. Raise --sweeps."
        )
    return {"sweeps": sweeps, "burn": burn, "thin": thin, "chains": chains}


def _with_signal(
    inputs: "ModelInputs", monitor: "Monitor", value: float | None, noise: float | None
) -> "ModelInputs":
    from sampler.series import Signal
    from service.expressions import MAX_MAGNITUDE
    from service.settings import MAX_NOISE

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


def _run(
    monitor: "Monitor",
    inputs: "ModelInputs",
    method: Literal["filter", "blocked", "beam"],
    lengths: dict[str, Any],
    threads: int,
) -> "Analysis":
    from service.studies.analysis import from_filter, from_mcmc

    with progress("Filtering periods" if method == "filter" else "Sweeping") as report:
        shared: dict[str, Any] = {"signal": inputs.signal, "threads": threads, "progress": report}
        if method == "filter":
            from sampler.online.filtering import advance

            result = advance(
                inputs.spec,
                inputs.series,
                statements=monitor.statements,
                smooth_all=True,
                keep_checkpoints=False,
                **shared,
            )
            return from_filter(monitor, inputs, result)
        from sampler.batch.mcmc import estimate

        posterior = estimate(inputs.spec, inputs.series, method, **(shared | lengths))
        return from_mcmc(monitor, inputs, method, posterior)
