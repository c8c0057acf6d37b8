"""examples/recession.toml in real time, against NBER's dates and Piger's published probabilities.

The folder holds a file of vintages for each input, `nber.csv` (peak, trough) and
`piger-first-prints.csv` (month, probability). A month is scored as it was first published, and is
in a recession from the month after the peak through the trough. The years up to 1998, on which the
composite was designed, are scored on the last vintage.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmarks import trials

EXAMPLE = Path(__file__).parents[1] / "examples" / "recession.toml"
INPUTS = {"payrolls": "PAYEMS", "production": "INDPRO", "income": "W875RX1", "sales": "CMRMTSPL"}


def run_example(folder: Path, *arguments: str) -> dict[str, Any]:
    """A command's JSON, with the folder's files in place of FRED."""
    text = EXAMPLE.read_text()
    for name, series in INPUTS.items():
        text = text.replace(f'"fred:{series}"', json.dumps(f"file:{folder.absolute() / name}.csv"))
    with tempfile.TemporaryDirectory() as scratch:
        (settings := Path(scratch) / "regimon.toml").write_text(text)
        command = [Path(sys.executable).with_name("regimon"), *arguments, "--config", settings]
        command += ["--monitor", "us-activity", "--format", "json"]
        done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return dict(json.loads(done.stdout))


def first_prints(rows: list[dict[str, Any]]) -> pd.Series:
    said = {
        row["period"]: row["conditions"]["recession"] for row in rows[::-1] if not row["warmup"]
    }
    return pd.Series(said.values(), pd.PeriodIndex(list(said), freq="M")).sort_index()


def in_recession(months: pd.PeriodIndex, nber: pd.DataFrame) -> pd.Series:
    inside = [(months > peak) & (months <= trough) for peak, trough in nber.to_numpy()]
    return pd.Series(np.any(inside, axis=0), months)


def scores(said: pd.Series, nber: pd.DataFrame) -> list[str]:
    came = in_recession(said.index, nber)
    gaps = np.subtract.outer(said[came].to_numpy(), said[~came].to_numpy())
    auroc = np.mean(np.sign(gaps) / 2 + 0.5)
    return [
        f"{said.index[0]} to {said.index[-1]}",
        f"{np.mean((said - came) ** 2):.4f}",
        f"{auroc:.3f}",
    ]


def print_calls(title: str, events: list[dict[str, Any]], nber: pd.DataFrame) -> None:
    rows: list[list[object]] = []
    for event in events:
        if event["kind"] == "condition_met":
            true = in_recession(pd.PeriodIndex([event["period"]], freq="M"), nber).item()
            rows.append([event["period"], event.get("released", ""), "yes" if true else "no", ""])
        elif event["kind"] == "condition_cleared" and rows:
            rows[-1][-1] = event["period"]
    trials.print_table(title, ["Met for", "Said on", "In a recession", "Cleared for"], rows)


def plot(ours: pd.Series, peer: pd.Series, nber: pd.DataFrame) -> None:
    figure = Figure((10, 3.4), layout="constrained")
    axes = figure.subplots()
    for peak, trough in nber[nber["trough"] > str(ours.index[0])].to_numpy():
        span = (pd.Period(peak).end_time, pd.Period(trough).end_time)
        shading = axes.axvspan(*span, color="0.87", linewidth=0)
    shading.set_label("NBER recession")
    for said, label, colour in ((peer, "Piger, live", "C1"), (ours, "Regimon, replayed", "C0")):
        middle = said.index.to_timestamp() + pd.Timedelta(days=14)
        axes.plot(middle, said.to_numpy(), colour, linewidth=1.2, label=label)
    axes.set(ylabel="Probability of recession, as first published", ylim=(0, 1.02))
    axes.legend(frameon=False, loc=(0.5, 0.68))
    trials.save_plot(figure, "recessions")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--plot", action="store_true", help="redraw the plot in docs/images")
    options = parser.parse_args()
    nber = pd.read_csv(options.folder / "nber.csv")
    peer = pd.read_csv(options.folder / "piger-first-prints.csv", index_col=0)["probability"]
    peer.index = pd.PeriodIndex(peer.index, freq="M")

    start = time.perf_counter()
    result = run_example(options.folder, "backtest")
    print(f"{len(result['releases'])} vintages in {time.perf_counter() - start:.0f} s\n")
    early = run_example(options.folder, "analyze", "--end", "1998")
    ours = first_prints(result["releases"])
    both = ours.index.intersection(peer.index)
    lines = [("Regimon", ours), ("Regimon", ours[both]), ("Piger", peer[both])]
    lines += [("Regimon, on the last vintage", first_prints(early["filtered"]))]
    rows = [[name, *scores(said, nber)] for name, said in lines]
    trials.print_table("First prints", ["", "Months", "Brier score", "AUROC"], rows)
    print_calls("Calls", [event for event in result["events"] if event["alert"]], nber)
    print_calls("Calls on the last vintage", early["events"], nber)
    if options.plot:
        plot(ours, peer[both], nber)


if __name__ == "__main__":
    main()
