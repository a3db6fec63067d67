"""A take's hits and notes as columns, so that its result is as quick after an hour as after a minute.

NumPy is loaded by the first use of `np`: listing takes and the first screen must not wait for it.
"""

from pocketbox.tables.arrays import Doubles, Flags, Ints, median, np
from pocketbox.tables.hits import HitTable
from pocketbox.tables.json_rows import Choices, JsonRows, Numbers
from pocketbox.tables.table import DRUM_CODES, Table

__all__ = [
    "DRUM_CODES",
    "Choices",
    "Doubles",
    "Flags",
    "HitTable",
    "Ints",
    "JsonRows",
    "Numbers",
    "Table",
    "median",
    "np",
]
