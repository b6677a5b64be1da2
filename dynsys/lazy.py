"""A package's public names, loaded on first use: reading a file needs no numba or scikit-learn."""

from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any


def exported(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """The `__getattr__` and `__dir__` of a package whose module `exports` has its public names."""

    def names() -> list[str]:
        return sorted(name for name in vars(import_module(f"{package}.exports")) if name[0] != "_")

    def attribute(name: str) -> Any:
        if name.isidentifier() and name[0] != "_" and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        if name == "__all__":
            return names()
        if name[0] == "_" or name not in names():
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        value = getattr(import_module(f"{package}.exports"), name)
        setattr(import_module(package), name, value)
        return value

    return attribute, names
