"""Import what a user names on the command line or in a job. A model file never leads here."""

import sys
import sysconfig
from functools import reduce
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from genetic.user_code import path_of


def module_of(name: str, folder: Path = Path()) -> ModuleType:
    """A module by its name, or by its file. Both are looked for in `folder` too."""
    if name == "__main__":
        raise ValueError(
            "The job names code of the script or notebook that ran it. Move that code into a file, "
            "and name it as my_file.py:name."
        )
    file = (folder / name).resolve() if name.endswith(".py") else None
    if file and not file.is_file():
        raise ValueError(f"There is no file {file}. Check the path.")
    if (home := str(file.parent if file else folder.resolve())) not in sys.path:
        sys.path.append(home)  # worker processes inherit it
    try:
        module = import_module(file.stem if file else name)
    except Exception as error:
        raise ValueError(
            f"Cannot import {name} ({error!r}). Check its name and its code."
        ) from None
    if file and Path(module.__file__ or "").resolve() != file:
        raise ValueError(f"Another module is called {file.stem}. Rename {file.name}.")
    return module


def object_of(path: str, folder: Path = Path()) -> Any:
    """What "package.module:name" or "my_file.py:name" stands for."""
    module, _, name = path.rpartition(":")
    try:
        return reduce(getattr, name.split("."), module_of(module, folder))
    except AttributeError:
        raise ValueError(
            f"{module} has no {name}. Name a class or a function at the top level of a file."
        ) from None


def address_of(code: Any) -> str:
    """The reverse of `object_of`. A lone file that is not installed goes by its path."""
    module, _, name = path_of(code).partition(":")
    file = Path(getattr(sys.modules.get(module), "__file__", None) or "")
    is_installed = any(map(file.is_relative_to, sysconfig.get_paths().values()))
    if file.stem == module and not is_installed:
        return f"{file.resolve()}:{name}"
    public = module.partition("._")[0]  # scikit-learn's private modules move between releases
    return f"{public if hasattr(sys.modules.get(public), name) else module}:{name}"
