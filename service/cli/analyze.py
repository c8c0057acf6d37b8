"""`regimon analyze`: one series, no database."""

from typing import Annotated, Any, Literal

from typer import Option

from service.cli import options
from service.cli.progress import announce_compiling, progress
from service.studies.methods import (
    DEFAULT_CHAINS,
    DEFAULT_SWEEPS,
    MAX_CHAINS,
    MAX_SWEEPS,
    Method,
    chain_lengths,
    check_conditions,
)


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
        Method,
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
        int | None, _count("--chains", 1, MAX_CHAINS, f"MCMC chains. Default: {DEFAULT_CHAINS}.")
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
    from service.studies.estimation import by_method, with_signal

    lengths = chain_lengths(method, sweeps, burn, thin, chains)
    check_conditions(method, bool(conditions))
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
    inputs = with_signal(subject.inputs(), subject.monitor, signal, noise)
    announce_compiling(inputs.spec.kind)
    threads = threads or subject.settings.threads
    with progress("Filtering periods" if method == "filter" else "Sweeping") as show:
        analysis = by_method(subject.monitor, inputs, method, lengths, threads, show)
    if report:
        from service.web.report import analysis_report, write_report

        write_report(report, analysis_report(analysis, subject.title))
        note(f"Wrote {report}")
    print_analysis(analysis, subject.title, output)
