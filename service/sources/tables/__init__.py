"""Finds one series in a CSV, TSV or xlsx file, as people and agencies save them.

Bytes become sheets of text cells (`text`, `workbook`). In each sheet `axis` finds the dates and
`layout` the series beside them. One is chosen (`choice`), its cells are parsed (`dates`,
`numbers`), and `series` puts it in order. `plain` is a short cut for clean files.
"""

from service.sources.tables.ending import Ending, judge_ending
from service.sources.tables.reader import list_series, read_series, read_vintages

__all__ = ["Ending", "judge_ending", "list_series", "read_series", "read_vintages"]
