"""Finds one series in a text table or a workbook, as people and agencies save them.

Bytes become sheets of text cells (`archives`, `text`, `workbooks`). In each sheet `orientation`
and `axis` find the dates, and `panels`, `layout` and `naming` the series beside them. One is
chosen (`choice`), its cells are parsed (`observations`), and `series` puts it in order. `vintages`
reads files of several releases, and `plain` is a short cut for clean files.
"""

from service.sources.tables.ending import Ending, cut_would_matter, judge_ending
from service.sources.tables.reader import list_series, read_series, read_vintages

__all__ = [
    "Ending",
    "cut_would_matter",
    "judge_ending",
    "list_series",
    "read_series",
    "read_vintages",
]
