"""Picks the series that the user means, or says what there is to pick from."""

import difflib
import re
from collections import Counter
from collections.abc import Sequence

from service.errors import InputError
from service.sources.tables.layout import Candidate
from service.sources.tables.sheet import listed, normal, quoted, setting

_BRACKETED = re.compile(r"([^()]*)\(([^()]*)\)")


def distinct_names(candidates: Sequence[Candidate]) -> list[str]:
    """Each series' name, led by its sheet's where that tells two apart."""
    counts = Counter(candidate.name for candidate in candidates)
    return [
        f"{sheet}!{candidate.name}"
        if counts[candidate.name] > 1 and (sheet := candidate.table.sheet.name)
        else candidate.name
        for candidate in candidates
    ]


def choose(candidates: Sequence[Candidate], wanted: str | None) -> Candidate:
    named = list(zip(distinct_names(candidates), candidates, strict=True))
    matches = named if wanted is None else _matches(named, wanted)
    if len(matches) == 1:
        return matches[0][1]
    if matches:
        names = [name for name, _ in matches]
        which = "" if wanted is None else f" that match {quoted(wanted)}"
        raise InputError(
            f"it has {len(names)} series{which}: {listed(names)}. Name one column, with #NAME "
            "after the source or with --column NAME."
        )
    names = [name for name, _ in named]
    close = difflib.get_close_matches(str(wanted), names[:2000], 1)
    hint = f" Did you mean {quoted(close[0], 160)}?" if close else ""
    if not str(wanted).isascii() and not all(map(str.isascii, names)):
        hint += (
            f" If the names look garbled, set the encoding, as in {setting('encoding', 'cp850')}."
        )
    raise InputError(
        f"it has no column of numbers called {quoted(str(wanted))}. It has {listed(names)}.{hint}"
    )


def _matches(named: list[tuple[str, Candidate]], wanted: str) -> list[tuple[str, Candidate]]:
    """Those called just so; failing that in any case; failing that by their other labels."""
    if exact := [pair for pair in named if wanted in (pair[0], pair[1].name)]:
        return exact
    if loose := [pair for pair in named if normal(wanted) == normal(pair[1].name)]:
        return loose
    if labelled := [pair for pair in named if normal(wanted) in map(normal, pair[1].aliases)]:
        return labelled
    parts = {normal(part) for part in re.split("[,!]", wanted)}
    return [
        (name, candidate)
        for name, candidate in named
        if normal(wanted) in (labels := _labels(candidate)) or parts <= labels
    ]


def _labels(candidate: Candidate) -> set[str]:
    """Whole labels, and the parts of keys such as `M,MCBY,DE` and `Debt (GFS.A.DE)`."""
    labels = {candidate.name, *candidate.aliases}
    for label in list(labels):
        if " " not in label:
            labels.update(label.split(","))
        for before, inside in _BRACKETED.findall(label[:500]):
            labels.update((inside, *inside.split(".")) if " " not in inside else ())
            labels.update([before] if label == f"{before}({inside})" else ())
    return set(map(normal, labels))
