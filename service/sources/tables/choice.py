"""Picks the series that the user means, or says what there is to pick from."""

import difflib
import re
import shlex
from collections import Counter
from collections.abc import Sequence

from service.errors import InputError
from service.sources.tables.advice import setting
from service.sources.tables.sheet import RECALCULATE, listed, normal, quoted
from service.sources.tables.table import Candidate
from service.sources.tables.vintages import Matrix
from service.timing.periods import Frequency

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
        across = "" if wanted else _periods_across(candidates)
        if across and not _has_headings(candidates):
            raise InputError(
                f"it has years beside {len(names)} columns without headings.{across} Otherwise "
                f"name one of them, such as {quoted(names[0])}."
            )
        raise InputError(f"it has {len(names)} series{which}: {_to_choose_from(names)}{across}")
    names = [name for name, _ in named]
    close = difflib.get_close_matches(str(wanted), names[:2000], 1)
    hint = f" Did you mean {quoted(close[0], 160)}?" if close else ""
    if place := candidates[0].table.sheet.first_uncalculated():
        hint += f" Note that {place} has {RECALCULATE}"
    if not str(wanted).isascii() and not all(map(str.isascii, names)):
        hint += (
            f" If the names look garbled, set the encoding, as in {setting('encoding', 'cp850')}."
        )
    raise InputError(
        f"it has no column of numbers called {quoted(str(wanted))}. It has {listed(names)}."
        f"{_rest(names)}{hint}"
    )


def choose_matrix(
    matrices: dict[str, Matrix], candidates: Sequence[Candidate], wanted: str | None
) -> Matrix | None:
    """The vintages of the series called `wanted`, or of the file's only series."""
    if wanted is None:
        if sum(map(len, matrices.values())) < len(candidates):
            return None
        if len(matrices) > 1:
            names = [name or matrix[-1][1].name for name, matrix in matrices.items()]
            raise InputError(f"it has vintages of {len(names)} series: {_to_choose_from(names)}")
        return next(iter(matrices.values()))
    for name, matrix in matrices.items():
        if normal(wanted) in map(normal, (name, *(series.name for _, series in matrix))):
            return matrix
    return None


def _to_choose_from(names: list[str]) -> str:
    example = names[0] if names[0].isprintable() else " ".join(names[0].split())
    is_usable = example.isprintable() and len(example) <= 300
    return (
        f"{listed(names)}. Name one column, with #NAME after the source or as in --column "
        f"{shlex.quote(example) if is_usable else 'NAME'}.{_rest(names)}"
    )


def _rest(names: list[str]) -> str:
    is_cut = listed(names).endswith(" more")
    return " To see them all, give the source to `regimon init --list`." if is_cut else ""


def _has_headings(candidates: Sequence[Candidate]) -> bool:
    """Words of a title may have been taken for headings, where spaces separate the cells."""
    table = candidates[0].table
    return any(table.headings) and (table.sheet.separator != " " or table.axis.rank == 2)


def _periods_across(candidates: Sequence[Candidate]) -> str:
    """Advice, if the columns beside the years are as many as a year's periods."""
    table, count = candidates[0].table, len(candidates)
    is_annual = all(stamp.frequency is Frequency.ANNUAL for stamp in table.axis.stamps if stamp)
    columns = [series.column for series in candidates]
    if not is_annual or table.sheet.is_transposed or columns != list(range(1, count + 1)):
        return ""
    if count not in (12, 13) and (count not in (4, 5) or _has_headings(candidates)):
        return ""
    periods = "months" if count >= 12 else "quarters"
    total = " and the year's total" if count in (5, 13) else ""
    return f" If the columns are the {periods}{total}, set {setting('columns', periods)}."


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
