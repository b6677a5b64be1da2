"""Writes api.md from the docstrings: python docs/api.py"""

import importlib
import inspect
from pathlib import Path

MODULES = (
    "lagwise",
    "lagwise.sktime",
    "dynsys",
    "dynsys.systems",
    "nets",
    "nets.metrics",
    "genetic",
)
PACKAGES = ("lagwise", "dynsys", "nets", "genetic")
HEADER = """# API reference

Every public name, with its signature and the opening of its docstring. `help(name)` gives the rest.
`python docs/api.py` writes this page.
"""


def entry(name, thing):
    signature = inspect.signature(thing)
    bare = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    opening = " ".join((inspect.getdoc(thing) or "").split("\n\n")[0].split())
    escaped = opening.replace("*", r"\*").replace("<", "&lt;")
    return f"- `{name}{inspect.Signature(bare)}`<br>{escaped}"


def section(module):
    yield f"\n## {module.__name__}\n"
    own = [n for n, v in vars(module).items() if getattr(v, "__module__", 0) == module.__name__]
    for name in getattr(module, "__all__", own):
        thing = getattr(module, name)
        if name.startswith("_") or not callable(thing):
            continue
        is_exception = inspect.isclass(thing) and issubclass(thing, Exception)
        yield f"- `{name}`<br>{thing.__doc__}" if is_exception else entry(name, thing)
        for method, member in vars(thing).items() if inspect.isclass(thing) else ():
            is_ours = inspect.isroutine(member) and member.__module__.startswith(PACKAGES)
            if is_ours and not method.startswith(("_", "set_")) and member.__doc__:
                yield "  " + entry(f".{method}", getattr(thing, method))


def page():
    lines = (line for name in MODULES for line in section(importlib.import_module(name)))
    return "\n".join([HEADER.rstrip(), *lines]) + "\n"


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), "utf-8")
