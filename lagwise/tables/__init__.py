"""From a file as people save it to an evenly spaced series."""

from lagwise.tables.reader import read, read_many
from lagwise.tables.table import Table, Unreadable

__all__ = ["Table", "Unreadable", "read", "read_many"]
