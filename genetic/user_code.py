"""A user's classes and functions, by name. A file may name code, and never holds or runs any."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, partial, reduce
from typing import Any, NoReturn

from sklearn.base import BaseEstimator

OPERATORS = ("select", "mate", "mutate")
KERNELS = "sklearn.gaussian_process.kernels"
CODE = {"code": True}  # marks a field whose function is stored as a `Reference`


class NotImportedError(ValueError):
    """A file names a class that the program has not imported."""


@dataclass(frozen=True)
class Reference:
    """Stands for a function in what was read from a file."""

    _stored_as = "genetic.Reference"

    name: str

    def __call__(self, *_: Any) -> NoReturn:
        raise ValueError(
            f"This search was read from a file, which names {self.name} and holds no code. Pass "
            "it again, with set_params(evolution=...)."
        )


def named(code: Any) -> Any:
    """What a file holds of a function, or of a toolbox of them."""
    if callable(code):
        return Reference(path_of(code))
    if isinstance(code, str | None):
        return code
    tools = code if isinstance(code, Mapping) else vars(code)
    return {name: named(tools[name]) for name in OPERATORS if name in tools}


def path_of(code: Any) -> str:
    """Such as "package.module:Name"."""
    if isinstance(code, Reference):
        return code.name
    if isinstance(code, partial):
        return path_of(code.func)
    code = code if hasattr(code, "__qualname__") else type(code)
    return f"{code.__module__}:{code.__qualname__}"


def imported(path: str, base: type) -> type:
    """The class at `path`, if it derives from `base`. Only scikit-learn is imported."""
    module, _, name = path.partition(":")
    if base is BaseEstimator and module.startswith("sklearn.") and name in _estimators():
        return _estimators()[name]
    # A class of a script or a notebook may since have moved into a module, or out of one.
    known = [kind for kind in _descendants(base) if kind.__qualname__ == name]
    found = [kind for kind in known if kind.__module__ == module]
    found = found or [kind for kind in known if "__main__" in (module, kind.__module__)]
    if not found:
        source = "the script or notebook that ran the search" if module == "__main__" else module
        remedy = "Define or import it" if module == "__main__" else f"Run `import {module}`"
        raise NotImportedError(
            f"This needs the class {name}, from {source}, and a file runs no code. {remedy} "
            f"first, or give the command --import {'FILE' if module == '__main__' else module}."
        )
    # A notebook's cell that was run twice leaves two classes, of which the module has the later.
    present = reduce(
        lambda on, part: getattr(on, part, None), name.split("."), sys.modules.get(module)
    )
    return next((kind for kind in found if kind is present), found[-1])


def _descendants(base: Any) -> list[type]:
    return [kind for child in base.__subclasses__() for kind in (child, *_descendants(child))]


@cache
def _estimators() -> dict[str, type]:
    """By name, since scikit-learn's private modules move between its releases."""
    from sklearn.gaussian_process import kernels
    from sklearn.utils import all_estimators

    return {kind.__name__: kind for kind in _descendants(kernels.Kernel)} | dict(all_estimators())
