"""`regimon compare`: models side by side, by predictive likelihood."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from service.cli import options
from service.cli.output import note, print_csv, print_json, print_table, say
from service.cli.progress import announce_compiling, progress

if TYPE_CHECKING:
    from service.settings import Settings
    from service.studies.analysis import Analysis
    from service.studies.compare import Comparison
    from service.studies.subject import Subject

_MOST_MILESTONES = 8


def compare(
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
    last: Annotated[
        int | None,
        Option(min=1, metavar="N", help="Score the last N periods. Default: the last 80%."),
    ] = None,
    threads: options.Threads = None,
    output: options.Format = "table",
    report: options.Report = None,
    config: options.Config = None,
) -> None:
    """Rank models by how well they forecast one series.

    Example: regimon compare cpi.csv --target 'growth(x)' --last 120
    """
    from service.cli.subject import check_report_path, load_subject
    from service.studies.compare import compare_models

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
    )
    settings = (file and _settings_if_any(config)) or subject.settings
    threads = threads or settings.threads
    announce_compiling("ihmm", "markov-switching", subject.monitor.model.resolved_kind)
    with progress("Filtering the models' periods") as show:
        comparison = compare_models(
            subject.monitor,
            subject.releases,
            last,
            cluster=settings.cluster,
            threads=threads,
            progress=show,
        )
    if report:
        from service.web.report import comparison_report, write_report

        analysis = _analyze(subject, settings.cluster, threads)
        write_report(report, comparison_report(comparison, analysis, subject.title))
        note(f"Wrote {report}")
    _print(comparison, subject.title, output)


def _settings_if_any(config: Path | None) -> "Settings | None":
    """A file needs no settings, but those that exist may name a cluster."""
    from service.settings import load_settings, settings_path

    if config or settings_path(config).exists():
        return load_settings(config, lenient=True)
    return None


def _analyze(subject: "Subject", cluster: str | None, threads: int) -> "Analysis":
    """The user's own model in full, for the report's charts of the regimes."""
    from service.compute import Compute
    from service.studies.estimation import by_filter

    inputs = subject.inputs()
    with Compute(cluster, threads) as compute, progress("Smoothing for the report") as show:
        return by_filter(subject.monitor, inputs, compute, show)


def _print(comparison: "Comparison", title: str, output: str) -> None:
    if output == "json":
        print_json(comparison)
    elif output == "csv":
        print_csv(
            [
                {name: value for name, value in row.items() if not isinstance(value, list)}
                for row in comparison["models"]
            ]
        )
    else:
        _ranking(comparison, title)
        _over_time(comparison)
    for concern in comparison["concerns"]:
        note(f"Warning: {concern['message']}")


def _ranking(comparison: "Comparison", title: str) -> None:
    from service.reporting.wording import counted, number
    from service.studies.compare import leaders

    scored, regressors = comparison["scored"], ", ".join(comparison["regressors"])
    say(
        f"{title}: {comparison['target']}{f' on {regressors}' if regressors else ''}, "
        f"{comparison['frequency']}, scored from {scored[0]['period']} to {scored[-1]['period']} "
        f"({counted(len(scored), 'period')})"
    )
    best, *others = leaders(comparison)
    rival = next(row for row in others if row["family"] != "average")
    say(
        f"Best: {best['name']}. The evidence for it against {rival['name']} is {rival['evidence']}."
    )
    say()
    print_table(
        ("Model", "Log PL", "Log ML", "RMSE", "Log BF", "Evidence against it"),
        (
            (
                row["name"],
                f"{row['log_predictive_likelihood']:,.1f}",
                f"{row['log_marginal_likelihood']:,.1f}",
                number(row["rmse"]),
                f"{row['log_bayes_factor']:,.1f}",
                row["evidence"] or "",
            )
            for row in comparison["models"]
        ),
        left=(0, 5),
    )
    say()
    say(
        "PL is the predictive likelihood of the scored periods, and ML the marginal likelihood "
        f"from {comparison['marginal_from']} on: higher is better. BF is the Bayes factor of the "
        "best model over each, in Kass and Raftery's words. MS(K) switches among K regimes, SB(K) "
        "breaks through them in order, and an iHMM learns how many there are."
    )


def _over_time(comparison: "Comparison") -> None:
    from service.studies.compare import leaders

    scored = comparison["scored"]
    shown = [row for row in leaders(comparison) if row["name"] != comparison["baseline"]]
    count = min(len(scored), _MOST_MILESTONES)
    say()
    say(f"Cumulative log Bayes factor over {comparison['baseline']}, for each family's best")
    print_table(
        ("Up to", *(row["name"] for row in shown)),
        (
            (
                scored[at]["period"],
                *(f"{row['cumulative_log_bayes_factor'][at]:,.1f}" for row in shown),
            )
            for at in (len(scored) * step // count - 1 for step in range(1, count + 1))
        ),
    )
