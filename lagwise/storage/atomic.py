"""Write a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def atomically(path: Path) -> Iterator[BinaryIO]:
    """Readers see the old file or the new one, whenever the writer is stopped."""
    draft = path.with_name(f".{path.name}.part")  # a fixed name: the next run clears a killed one's
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: Path, content: bytes | str) -> None:
    with atomically(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)
