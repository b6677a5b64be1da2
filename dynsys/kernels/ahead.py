"""Compile on a second core. numba holds one lock a process, so that takes a second process."""

import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from numba.core import event

from dynsys.kernels.compiled import is_ours
from dynsys.kernels.threads import usable_threads


class CompilingAhead(event.Listener):
    """Once a kernel has to be compiled, has another process cache those that `rehearsal` calls.

    Nothing waits for it: whatever it has not finished in time is compiled here, as usual.
    """

    def __init__(self, rehearsal: Callable[[], None]) -> None:
        self.code = f"from {rehearsal.__module__} import {rehearsal.__name__} as run; run()"
        self.process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        # In a frozen or embedding program, the executable is that program.
        is_python = Path(sys.executable or "").name.lower().startswith("python")
        self.may_start = is_python and usable_threads() > 1
        event.register("numba:compile", self)
        return self

    def __exit__(self, *_: object) -> None:
        event.unregister("numba:compile", self)
        if self.process:
            self.process.kill()
            self.process.wait()

    def on_start(self, compilation: Any) -> None:
        if self.may_start and is_ours(compilation):
            self.may_start, quiet = False, subprocess.DEVNULL
            line = [sys.executable, "-P", "-c", self.code]  # -P: import nothing from this folder
            env = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))}
            with suppress(OSError):
                self.process = subprocess.Popen(
                    line, env=env, stdin=quiet, stdout=quiet, stderr=quiet
                )

    def on_end(self, compilation: Any) -> None:
        pass
