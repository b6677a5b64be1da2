"""How much the reader takes on."""

# Ten million rows of times and values: far more than any method here can use, and about as much
# as a laptop's memory holds once each cell is an object.
MAX_BYTES = 250 * 10**6
# Short cells pack more values into that size than memory holds once they are laid out.
MAX_ROWS, MAX_CELLS = 20_000_000, 60_000_000
# Each column is looked at by itself, so this many take seconds.
MAX_COLUMNS = 20_000
# No name, value or setting is this long, and patterns take time on what is.
LONGEST_TEXT = 500


def check_size(size: int) -> None:
    """Refuse a file of `size` bytes, or one that unpacks to as many, if it is past the limit."""
    if size > MAX_BYTES:
        _refuse(f"The data are larger than the limit of {MAX_BYTES / 10**6:g} MB")


def check_shape(rows: int, columns: int = 1) -> None:
    """Refuse a table that is past a limit, before it is laid out in memory."""
    counts = {"rows": rows, "columns": columns, "cells": rows * columns}
    for (noun, count), most in zip(counts.items(), (MAX_ROWS, MAX_COLUMNS, MAX_CELLS), strict=True):
        if count > most:
            _refuse(f"The table has {count:,} {noun}, and the limit is {most:,}")


def _refuse(reason: str) -> None:
    raise ValueError(f"{reason}. Save only the columns and the stretch that you need.")
