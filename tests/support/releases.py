"""Releases in a form that is easy to compare."""

import math

from service.timing.periods import label


def by_period(release):
    """{period label: value}, with None where missing."""
    pairs = zip(release.dates.tolist(), release.values.tolist(), strict=True)
    return {
        label(day, release.frequency or "daily"): None if math.isnan(value) else value
        for day, value in pairs
    }


def values_of(release):
    return list(by_period(release).values())
