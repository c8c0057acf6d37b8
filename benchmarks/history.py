"""Every shift raised on real data, and which well-known episodes were caught or missed.

The demo's series go through `regimon analyze`, as they are published today. With --vintages, a
vintage file of a price index (such as the PCE deflator of the Philadelphia Fed's Real-Time Data
Set) goes through `regimon backtest`, and only what would have alerted on the day is listed.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks import trials
from service import demo
from service.settings import load_settings

DEMO_SETTINGS = Path(demo.__file__).with_name("regimon.toml")
EPISODES = {
    "1973-74": (1973, 1974),
    "2008-09": (2008, 2009),
    "2020": (2020, 2020),
    "2021-22": (2021, 2022),
}
REAL_TIME = "vintages, in real time"

Event = dict[str, Any]


def _events(*arguments: str | Path) -> list[Event]:
    command = [Path(sys.executable).with_name("regimon"), *arguments, "--format", "json"]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return list(json.loads(done.stdout)["events"])


def demo_events(monitor: str, assignments: list[str]) -> list[Event]:
    sets = [f"--set={assignment}" for assignment in assignments]
    return _events("analyze", "--config", DEMO_SETTINGS, "--monitor", monitor, *sets)


def real_time_events(vintages: Path, assignments: list[str]) -> list[Event]:
    keys = trials.model_keys(assignments).model_dump(exclude_none=True)
    prior = keys.pop("prior")
    lines = [
        "[[monitor]]",
        'name = "vintages"',
        'source = "file:vintages.csv"',
        'target = "growth(x)"',
        *(f"model.{key} = {json.dumps(value)}" for key, value in keys.items()),
        *(f"model.prior.{key} = {json.dumps(value)}" for key, value in prior.items()),
    ]
    with tempfile.TemporaryDirectory() as folder:
        settings = Path(folder) / "regimon.toml"
        settings.write_text("\n".join(lines))
        events = _events(
            "backtest", "--config", settings, "--monitor", "vintages", "--vintages", vintages
        )
    return [event for event in events if event["alert"]]


def episode_cell(events: list[Event], first: int, last: int) -> str:
    """The periods of the episode's shifts, or else of its surprises."""
    during = [event for event in events if first <= int(event["period"][:4]) <= last]
    for kind, wording in (("shift", "{}"), ("surprise", "missed; surprise in {}")):
        if periods := dict.fromkeys(event["period"] for event in during if event["kind"] == kind):
            return wording.format(", ".join(periods))
    return "missed"


def print_shifts(name: str, events: list[Event]) -> None:
    columns = {"Period": "period", "Summary": "summary"}
    if name == REAL_TIME:
        columns = {"Released": "released"} | columns | {"Retracted later": "retracted"}
    rows = [
        [{True: "yes", False: ""}.get(event[field], event[field]) for field in columns.values()]
        for event in events
        if event["kind"] == "shift"
    ]
    trials.print_table(f"Shifts: {name}", list(columns), rows)


def main() -> None:
    parser = trials.option_parser(__doc__)
    parser.add_argument("--vintages", type=Path, metavar="CSV", help="the vintage file")
    options = parser.parse_args()
    names = [monitor.name for monitor in load_settings(DEMO_SETTINGS).monitors]
    jobs = [(name, options.set) for name in names]
    found = dict(
        zip(names, trials.run_all("demo", demo_events, jobs, options.workers), strict=True)
    )
    if options.vintages:
        found[REAL_TIME] = real_time_events(options.vintages, options.set)

    rows = [
        [
            name,
            sum(event["kind"] == "shift" for event in events),
            *(episode_cell(events, *years) for years in EPISODES.values()),
        ]
        for name, events in found.items()
    ]
    trials.print_table("Episodes", ["Series", "All shifts", *EPISODES], rows)
    for name, events in found.items():
        print_shifts(name, events)


if __name__ == "__main__":
    main()
