"""The regimes that are shown, and the one description of the present one."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from statistics import median
from typing import Any

from service.reporting.exports import Rows
from service.reporting.wording import describe_regime, percent, settled_level

Row = Mapping[str, Any]

_FIGURES = ("level", "volatility", "persistence")
_SURE = 0.5


@dataclass(frozen=True)
class Regime:
    """A regime of the smoothed path. Each spell is a run of its rows."""

    id: int
    spells: list[Rows]
    level: float | None
    volatility: float | None
    persistence: float | None

    @property
    def periods(self) -> int:
        return sum(map(len, self.spells))

    def main_spells(self, count: int) -> list[Rows]:
        """The longest spells and the latest, in order of time."""
        longest = sorted(self.spells[:-1], key=len, reverse=True)[: count - 1]
        return [*sorted(longest, key=lambda spell: spell[0]["period"]), self.spells[-1]]


def shown_regimes(smoothed: Rows, latest: Row) -> list[Regime]:
    """By id. The present one has the `latest` row's figures, and the others their medians."""
    spells: dict[int, list[Rows]] = {}
    for regime, rows in groupby(smoothed, lambda row: row["regime"]):
        if regime is not None:
            spells.setdefault(regime, []).append(list(rows))
    regimes = []
    for regime, own in sorted(spells.items()):
        read = [latest] if regime == latest["regime"] else [row for spell in own for row in spell]
        level, volatility, persistence = (_median(read, name) for name in _FIGURES)
        level = settled_level(level, persistence)
        regimes.append(Regime(regime, own, level, volatility, persistence))
    return regimes


def last_spell_start(smoothed: Rows) -> Any:
    """The period in which the present regime's spell began."""
    _, spell = next(groupby(reversed(smoothed), lambda row: row["regime"]))
    return list(spell)[-1]["period"]


def describe_present(latest: Row, since: str | None) -> str:
    """As in "regime 4 since 2023-05, with level 2.59, volatility 1.17, low persistence (0.21)"."""
    words = f"regime {latest['regime']}" + (f" since {since}" if since else "")
    words += f", with {describe_regime(*(latest[name] for name in _FIGURES))}"
    if latest.get("seasonal"):
        words += ", seasonally adjusted"
    # MCMC gives no probability.
    if (probability := latest.get("p_regime")) is not None and probability < _SURE:
        words += (
            f"; that regime is unsure ({percent(probability)}), so the figures allow for others"
        )
    return words


def _median(rows: Rows, name: str) -> float | None:
    values = [row[name] for row in rows if row[name] is not None]
    return median(values) if values else None
