"""How much the reader takes on."""

# Ten million rows of times and values: far more than any method here can use, and about as much
# as a laptop's memory holds once each cell is an object.
MAX_MEGABYTES = 250
MAX_BYTES = MAX_MEGABYTES * 10**6


def check_size(size: int) -> None:
    """Refuse a file of `size` bytes, or one that unpacks to as many, if it is past the limit."""
    if size > MAX_BYTES:
        raise ValueError(
            f"The data are larger than the limit of {MAX_MEGABYTES} MB. Save only the columns "
            "and the stretch that you need."
        )
