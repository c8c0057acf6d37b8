"""An analysis as it is printed."""

from service.cli.output import note, print_csv, print_json, print_table, say
from service.reporting.conditions import describe_condition, describe_parts
from service.reporting.exports import side_by_side
from service.reporting.outcomes import describe_record, with_outcome
from service.reporting.regimes import shown_regimes
from service.reporting.wording import (
    ADJUSTED,
    ONCE_ADJUSTED,
    counted,
    describe_target,
    measure,
    number,
    percent,
)
from service.studies.analysis import Analysis

_MOST_SPELLS = 20
_MOST_EVENTS = 12
_MOST_CHANGES = 8
_NOTABLE_CHANGE = 0.1


def print_analysis(analysis: Analysis, title: str, output: str) -> None:
    if output == "json":
        print_json(analysis)
    elif output == "csv":
        print_csv(side_by_side(analysis["filtered"], analysis["smoothed"]))
    else:
        _overview(analysis, title)
        for section in (_conditions, _spells, _changes, _regimes, _events, _forecast, _diagnostics):
            section(analysis)
    for concern in analysis["concerns"]:
        note(f"Warning: {concern['message']}")


def _heading(text: str, shown: int = 0, total: int = 0) -> None:
    say()
    say(f"{text} (the last {shown} of {total:,})" if total > shown else text)


def _overview(analysis: Analysis, title: str) -> None:
    rows, model = analysis["filtered"] or analysis["smoothed"], analysis["model"]
    latest = rows[-1]
    regressors = f" on {', '.join(analysis['regressors'])}" if analysis["regressors"] else ""
    target = describe_target(analysis["target"], analysis["modelled"])
    missing = sum(row["value"] is None for row in rows)
    gaps = f", {missing:,} missing" if missing else ""
    say(
        f"{title}: {target}{regressors}, {analysis['frequency']}, "
        f"{rows[0]['period']} to {latest['period']} ({counted(len(rows), 'period')}{gaps})"
    )
    preset = f" ({model['preset']})" if model["preset"] else ""
    if analysis["method"] == "filter":
        work = (
            f"{model['particles']:,} particles. Log evidence {number(analysis['log_evidence'], 5)}"
        )
    else:
        work = f"{analysis['method']} sampler, {counted(analysis['draws'], 'draw')}"
    shared = ", shared variance" if model["shared_variance"] else ""
    say(f"Model: {model['kind']}{preset}, {counted(model['lags'], 'lag')}{shared}, {work}.")
    say()
    say(f"Now in {analysis['description']}.")
    if any(row["seasonal"] for row in rows):
        say(ADJUSTED if latest["seasonal"] else ONCE_ADJUSTED)
    if last := [row for row in analysis["contributions"] if row["period"] == latest["period"]]:
        say(describe_parts({row["part"]: row["contribution"] for row in last}, latest["period"]))
    for position, name in enumerate(analysis["regressors"], 1):
        slope, low, high = (
            number(latest[f"slope_{position}{end}"]) for end in ("", "_q10", "_q90")
        )
        say(f"Slope on {name}: {slope} (80% band {low} to {high}).")
    counts = (
        f"{count} ({percent(p)})" for count, p in analysis["regime_count"].items() if p >= 0.05
    )
    say(f"Number of regimes, brief ones included: {', '.join(counts) or 'very uncertain'}.")
    if nowcast := analysis["nowcast"]:
        say(
            f"With the signal of {number(analysis['signal']['value'])} for {nowcast['period']}, "
            f"the probability of a change of regime is {percent(nowcast['p_shift'])}, "
            "apart from shifts already raised."
        )


def _conditions(analysis: Analysis) -> None:
    if standings := analysis["condition_status"]:
        _heading("Conditions")
        for standing in standings:
            say(describe_condition(standing), indent=2)


def _spells(analysis: Analysis) -> None:
    latest = (analysis["filtered"] or analysis["smoothed"])[-1]
    table = sorted(
        (
            *(spell[0]["period"], spell[-1]["period"], str(regime.id)),
            *(measure(regime.level, regime.volatility), number(regime.volatility)),
            "n/a" if regime.persistence is None else f"{regime.persistence:.2f}",
        )
        for regime in shown_regimes(analysis["smoothed"], latest)
        for spell in regime.spells
    )
    _heading("One likely history of regimes, in hindsight", _MOST_SPELLS, len(table))
    headers = ("From", "To", "Regime", "Level", "Volatility", "Persistence")
    print_table(headers, table[-_MOST_SPELLS:], left=(0, 1))


def _changes(analysis: Analysis) -> None:
    notable = [row for row in analysis["smoothed"] if (row["p_change"] or 0) >= _NOTABLE_CHANGE]
    likeliest = sorted(notable, key=lambda row: -row["p_change"])[:_MOST_CHANGES]
    if likeliest:
        _heading("Likeliest dates of change (break: to a regime seen once; switch: recurring)")
        print_table(
            ("Period", "Change", "Break", "Switch"),
            (
                (
                    row["period"],
                    *(percent(row[f"p_{kind}"]) for kind in ("change", "break", "switch")),
                )
                for row in sorted(likeliest, key=lambda row: row["period"])
            ),
        )


def _regimes(analysis: Analysis) -> None:
    """The finite models' table, turned so that it fits however many quantities it has."""
    if regimes := analysis["regimes"]:
        _heading("Each regime, in the model's own numbering")
        names = dict.fromkeys(name for regime in regimes for name in regime if name != "regime")
        print_table(
            ("Regime", *(f"{regime.get('regime', n):g}" for n, regime in enumerate(regimes, 1))),
            ((name, *(number(regime.get(name)) for regime in regimes)) for name in names),
        )


def _events(analysis: Analysis) -> None:
    if analysis["method"] == "filter":
        events = analysis["events"]
        _heading(
            "Events, as raised at the time" if events else "No events.", _MOST_EVENTS, len(events)
        )
        for event in events[-_MOST_EVENTS:]:
            say(f"{event['period']}  {with_outcome(event)}", indent=2)
        if record := describe_record(analysis["track_record"]):
            # Nothing is raised live in an analysis.
            say(f"Track record. {record[-1]}")


def _forecast(analysis: Analysis) -> None:
    if rows := analysis["forecast"]:
        _heading("Forecast")
        columns = {"Mean": "mean", "5%": "q05", "Median": "q50", "95%": "q95"}
        spread = analysis["smoothed"][-1]["volatility"]
        print_table(
            ("Period", *columns),
            (
                (row["period"], *(measure(row[name], spread) for name in columns.values()))
                for row in rows
            ),
        )


def _diagnostics(analysis: Analysis) -> None:
    if diagnostics := analysis.get("diagnostics"):
        _heading("Convergence")
        print_table(
            ("Quantity", "R-hat", "Effective draws"),
            (
                (name, number(row["r_hat"], 4), number(row["ess"], 2))
                for name, row in diagnostics.items()
            ),
        )
