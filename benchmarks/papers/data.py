"""The papers' series, from a folder of files or from FRED."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from service.errors import InputError
from service.sources import FredSettings, Providers, Release, Sources, read_file

Releases = dict[str, Release]

_LAST_PCE_QUARTER = np.datetime64("2009-07-01")


class Archive(Protocol):
    def series(self, name: str) -> Release:
        """A series under its FRED id."""

    def pce_prices(self) -> Release:
        """The quarterly price index of personal consumption, as known in late 2009."""

    def real_rate(self) -> tuple[str, Releases]:
        """An expression for the quarterly real interest rate, and its inputs."""

    def yields(self) -> dict[int, Release]:
        """Monthly Treasury yields from 1961, by their maturity in years."""


@dataclass(frozen=True)
class Folder:
    path: Path

    def series(self, name: str) -> Release:
        return read_file(self.path / "series" / f"{name}.csv")

    def pce_prices(self) -> Release:
        return read_file(self.path / "papers" / "pce-deflator-2009.csv")

    def real_rate(self) -> tuple[str, Releases]:
        return "x", {"x": read_file(self.path / "papers" / "real-rate.csv")}

    def yields(self) -> dict[int, Release]:
        path = self.path / "papers" / "zero-coupon-yields.csv"
        return {years: read_file(path, f"y{years}") for years in range(1, 6)}


class Fred:
    def __init__(self, settings: FredSettings) -> None:
        self._sources = Sources(Path.cwd(), Providers(fred=settings))

    def series(self, name: str) -> Release:
        release = self._sources.fetch(f"fred:{name}")
        assert release, "only a fetch with a known token finds nothing new"
        return release

    def pce_prices(self) -> Release:
        for day, release in self._sources.vintages("fred:PCECTPI"):
            if _LAST_PCE_QUARTER in release.dates[~np.isnan(release.values)]:
                print(f"Using PCECTPI as released on {day}.", file=sys.stderr)
                return release
        raise InputError("No vintage of fred:PCECTPI reaches 2009Q3. Use --data.")

    def real_rate(self) -> tuple[str, Releases]:
        inputs = {"bill": self.series("TB3MS"), "cpi": self.series("CPIAUCSL")}
        return "bill - lead(growth(cpi), 1)", inputs

    def yields(self) -> dict[int, Release]:
        print(
            "FRED has no month-end zero-coupon yields from 1961. Using monthly averages of "
            "constant-maturity yields, of which only those at 1, 3 and 5 years go back that far.",
            file=sys.stderr,
        )
        return {years: self.series(f"GS{years}") for years in (1, 3, 5)}
