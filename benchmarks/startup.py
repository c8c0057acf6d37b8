"""How long the installed command takes: the first run, which compiles, and the quick commands."""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.workbench import csv_rows, switching_series

COMMAND = Path(sys.executable).with_name("regimon")
SETTINGS = '[[monitor]]\nname = "subject"\nsource = "file:series.csv"\n'


def seconds(folder: Path, *arguments: str) -> float:
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    started = time.perf_counter()
    subprocess.run(
        [COMMAND, *arguments], cwd=folder, env=environment, check=True, capture_output=True
    )
    return time.perf_counter() - started


def main() -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        rows = csv_rows(switching_series(100), "monthly", "2000-01-01")
        (folder / "series.csv").write_text("".join(["date,value\n", *rows]))
        (folder / "regimon.toml").write_text(SETTINGS)
        print(f"first run, with an empty cache: {seconds(folder, 'run', '--once'):.1f} s")
        for arguments in (["analyze", "series.csv"], ["status"], ["--help"]):
            median = statistics.median(seconds(folder, *arguments) for _ in range(5))
            print(f"{' '.join(arguments)}: {median:.2f} s")


if __name__ == "__main__":
    main()
