"""What a monitor would have raised in real time, and how much of it revisions took back.

Each file of vintages goes through `regimon backtest`, with the target `growth(x)`.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks import trials
from sampler.settings.keys import ModelKeys


def alerted_shifts(vintages: Path, keys: ModelKeys) -> list[dict[str, Any]]:
    model = keys.model_dump(exclude_none=True)
    prior = model.pop("prior")
    lines = [
        "[[monitor]]",
        'name = "vintages"',
        f"source = {json.dumps(f'file:{vintages.absolute()}')}",
        'target = "growth(x)"',
        *(f"model.{key} = {json.dumps(value)}" for key, value in model.items()),
        *(f"model.prior.{key} = {json.dumps(value)}" for key, value in prior.items()),
    ]
    with tempfile.TemporaryDirectory() as folder:
        settings = Path(folder) / "regimon.toml"
        settings.write_text("\n".join(["threads = 1", *lines]))
        command = [Path(sys.executable).with_name("regimon"), "backtest", "--config", settings]
        command += ["--monitor", "vintages", "--format", "json"]
        done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    events = json.loads(done.stdout)["events"]
    return [event for event in events if event["alert"] and event["kind"] == "shift"]


def main() -> None:
    parser = trials.option_parser(__doc__)
    parser.add_argument("files", type=Path, nargs="+")
    options = parser.parse_args()
    jobs = [(file, trials.model_keys(options.set)) for file in options.files]
    rows = [
        [
            file.name,
            len(shifts),
            sum(shift["retracted"] for shift in shifts),
            ", ".join(shift["period"] + " (retracted)" * shift["retracted"] for shift in shifts),
        ]
        for file, shifts in zip(
            options.files,
            trials.run_all("backtests", alerted_shifts, jobs, options.workers),
            strict=True,
        )
    ]
    trials.print_table("In real time", ["File", "Shifts", "Retracted", "Raised for"], rows)


if __name__ == "__main__":
    main()
