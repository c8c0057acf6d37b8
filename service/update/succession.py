"""Whether an input whose address has changed a little is still the same series.

`?key=A` may be a renewed password or another series, and an edited query may or may not give the
same numbers. The text cannot tell, so the data decide: the same series keeps its stored history,
and another starts afresh.
"""

import numpy as np

from sampler.series import Floats
from service.sources import Release
from service.update.context import Context
from service.update.state import VARIANT, InputKey
from storage import reading, vintages
from storage.history import Row

# The latest values are often revised, and a few others may be.
_PROVISIONAL = 3
_LEAST_AGREEMENT = 0.9
_LEAST_CORRELATION = 0.9


def inherit(context: Context, stored: dict[InputKey, Row], key: InputKey, release: Release) -> None:
    """Move the stored input that `release` continues, if there is one, to the new `key`."""
    name, stem = key[0], key[1].partition(VARIANT)[0]
    kin = [
        row
        for (other, source_key), row in stored.items()
        if other == name and source_key.partition(VARIANT)[0] == stem
    ]
    for row in sorted(kin, key=lambda row: (row["active"], row["id"]), reverse=True):
        with reading(context.writer.engine) as connection:
            dates, values = vintages.observations(connection, row["id"])
        _, in_old, in_new = np.intersect1d(dates, release.dates, True, return_indices=True)
        pairs = np.array([values[in_old], release.values[in_new]])
        old, new = pairs[:, ~np.isnan(pairs).any(axis=0)]
        # Release 0.1 stored no variant, so there the address has probably not changed at all.
        if _agree(old, new) or (row["source_key"] == stem and _could_be_revised(old, new)):
            with context.writer.transaction() as connection:
                vintages.save_input(connection, row["id"], source_key=key[1])
            return


def _agree(old: Floats, new: Floats) -> bool:
    settled = slice(max(len(old) - _PROVISIONAL, _PROVISIONAL))
    return bool(len(old) and np.mean(old[settled] == new[settled]) >= _LEAST_AGREEMENT)


def _could_be_revised(old: Floats, new: Floats) -> bool:
    if len(old) <= _PROVISIONAL:
        return True
    steps = np.diff([old, new])
    return bool(steps.std(axis=1).all() and np.corrcoef(steps)[0, 1] >= _LEAST_CORRELATION)
