"""The headings and labels that tell what a row or column holds. All are matched in normal form."""

import re

from service.sources.tables.sheet import normal

YEAR = frozenset({"year", "yr", "yyyy", "jahr", "année", "annee", "año", "ano", "anno", "jaar"})
DAY = frozenset({"day", "dd", "tag", "jour", "día", "dia", "giorno"})
# Headings of numbered periods within a year, and how a label joins the year to the number.
PART = {
    **dict.fromkeys(("month", "mo", "mon", "mm", "monat", "mois", "mes", "mês", "mese"), "M"),
    **dict.fromkeys(("quarter", "qtr", "q", "quartal", "trimestre"), "Q"),
    **dict.fromkeys(("half", "semester"), "H"),
    "week": "W",
    "period": ":",
}
DATE = frozenset(
    {"date", "dates", "datum", "fecha", "time", "datetime", "timestamp", "ds", "zeit"}
    | {"observation date", "time period", "ref date", "period start date", "periode", "période"}
    | YEAR
    | DAY
    | PART.keys() - {"q", "mo", "mon", "mm"}
)
VALUE = frozenset({"value", "values", "obs value", "wert", "valeur", "valor", "valore"})
SERIES = frozenset(
    {"series", "series id", "series name", "variable", "indicator", "country", "geo", "ref area"}
    | {"ticker", "symbol", "unique id"}
)
TITLE = frozenset({"title", "series title", "series description", "description"})
UNITS = frozenset({"unit", "units"})
VINTAGE_START = frozenset({"realtime start", "realtime start date", "vintage", "vintage date"})
VINTAGE_END = frozenset({"realtime end", "realtime end date"})

_DATE_INSIDE = re.compile(r"date|datum|^data$|\b(period|time|year|month|quarter|week)\b")
_QUALIFIER = re.compile(r"^(ref|reference|calendar) | (code|id|no\.?|num|number|of year)$")
_RELEASE = re.compile(
    r"releas|publi|updat|revis|announc|modif|created|retriev|as ?of|matur|expir|settle|\bex\b|\bpay"
)
_SUMMARY = re.compile(
    r"\b(totals?|sum|summe|gesamt|average|avg|mean|median|min|max|count|annual|change|ytd|m13|s03"
    r"|q05|insgesamt|(jahres)?durchschnitt|moyenne|annuel|anual|promedio)\b"
    r"|^\d{4} (year|jahr|année|año)$"
)


def date_rank(heading: str) -> int:
    """2 for a heading that says "date", 1 for one that mentions dates, and otherwise 0."""
    name = normal(heading).lstrip("# ")
    return 2 if name in DATE else int(bool(_DATE_INSIDE.search(name)))


def part_letter(heading: str) -> str:
    """What joins a year to the numbers under a heading such as "Month" or "quarter_code"."""
    return PART.get(_QUALIFIER.sub("", heading), "")


def is_about_release(heading: str) -> bool:
    """Whether a column's dates say when a value came out or falls due, and not what it covers."""
    return bool(_RELEASE.search(normal(heading)))


def is_summary(label: str) -> bool:
    """Whether a row totals or averages the others, as the BLS's thirteenth month does."""
    return bool(_SUMMARY.search(normal(label)))
