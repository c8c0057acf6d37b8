"""Rebuild the results of the four papers behind the models, beside their published figures.

The data come from a folder (docs/papers.md lists its files) or, without --data, from FRED with the
key in FRED_API_KEY. The tables are printed as Markdown.
"""

import argparse
import os
import sys
import time
from pathlib import Path

from benchmarks import trials
from benchmarks.papers import chopin_pelgrin, jochmann, note, song
from benchmarks.papers.data import Archive, Folder, Fred
from benchmarks.papers.page import Page, Table
from benchmarks.papers.study import Study
from sampler.errors import SamplerError
from service.errors import InputError, RegimonError
from service.settings import validate
from service.sources import FredSettings

PAPERS = {"jochmann": jochmann, "song": song, "chopin-pelgrin": chopin_pelgrin, "note": note}


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.papers",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("--data", type=Path, metavar="FOLDER", help="read the data from this folder")
    add("--fred-url", default=FredSettings().url, metavar="URL", help="(default: %(default)s)")
    add("--only", action="append", choices=PAPERS, help="one paper; repeatable")
    add("--short", action="store_true", help="fewer particles, sweeps and spreads")
    add("--seed", type=int, default=0, help="of every sampler (default: 0)")
    add("--threads", type=int, default=1, help="they never change a result (default: 1)")
    add(
        "--write",
        nargs="?",
        type=Path,
        const=trials.IMAGES.parent,
        metavar="DOCS",
        help="also replace the tables of papers.md, and its plots, in this folder (default: docs)",
    )
    options = parser.parse_args()
    if options.seed < 0 or options.threads < 1:
        parser.error("--seed must be 0 or more, and --threads 1 or more")
    return options


def open_archive(options: argparse.Namespace) -> Archive:
    if options.data:
        return Folder(options.data)
    if not (key := os.environ.get("FRED_API_KEY")):
        raise InputError("Name a folder with --data, or set FRED_API_KEY.")
    return Fred(validate(FredSettings, {"url": options.fred_url, "api_key": key}, "FRED"))


def rebuild(options: argparse.Namespace) -> None:
    archive, page = open_archive(options), options.write and Page(options.write)
    # All is read first, so that a missing series is reported before the long work.
    datasets = {name: PAPERS[name].load(archive) for name in options.only or PAPERS}
    study = Study(options.short, options.seed, options.threads)
    for name, dataset in datasets.items():
        print(f"Rebuilding {name}", file=sys.stderr, flush=True)
        began = time.process_time()
        for exhibit in PAPERS[name].reproduce(study, dataset):
            if isinstance(exhibit, Table):
                trials.print_table(exhibit.name, exhibit.header, exhibit.rows)
            if page:
                page.replace(exhibit)
        print(f"{name} took {time.process_time() - began:.0f} s of one core", file=sys.stderr)


def main() -> None:
    try:
        rebuild(parse_options())
    except (RegimonError, SamplerError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(getattr(error, "exit_code", InputError.exit_code))


if __name__ == "__main__":
    main()
