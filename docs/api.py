"""Writes the API reference from the docstrings: python docs/api.py"""

import importlib
import inspect
import re
import textwrap
from enum import Enum
from functools import cached_property
from pathlib import Path

from nets.docstrings import entries, sections

DOCS = Path(__file__).parent
PACKAGES = {
    "lagwise": ("lagwise", "lagwise.sktime"),
    "dynsys": ("dynsys", "dynsys.systems"),
    "nets": ("nets", "nets.metrics"),
    "genetic": ("genetic",),
}
WRITTEN = "`python docs/api.py` writes this page from the docstrings, which `help(name)` shows too."
CITATION = re.compile(r"(.+? \(\d{4}\)), (.+)\.")


def exported(package):
    """The public functions and classes of a package, by their full names."""
    things = {}
    for module in map(importlib.import_module, PACKAGES[package]):
        own = [n for n, v in vars(module).items() if getattr(v, "__module__", 0) == module.__name__]
        for name in sorted(getattr(module, "__all__", own), key=str.lower):
            if not name.startswith("_") and callable(thing := getattr(module, name)):
                things[f"{module.__name__}.{name}"] = thing
    return things


def lineage(thing):
    """A class and its bases in these packages, or a function alone."""
    bases = getattr(thing, "__mro__", [thing])
    return [base for base in bases if base.__module__.partition(".")[0] in PACKAGES]


def members(kind):
    """The public methods and properties of a class, each with the class that defines it."""
    found = {}
    for base in reversed(lineage(kind) if inspect.isclass(kind) else []):
        for name, member in vars(base).items():
            if name.startswith("_"):
                continue
            is_method = inspect.isroutine(member) and lineage(getattr(base, name))
            if is_method or isinstance(member, property | cached_property):
                found[name] = base
    return found


def parameters(thing):
    """What a call takes, without annotations."""
    if inspect.isclass(thing) and issubclass(thing, Exception | Enum):
        return []
    listed = inspect.signature(thing).parameters.values()
    return [p.replace(annotation=p.empty) for p in listed if p.name != "self"]


def rows(section):
    """The names, the type and the meaning of each entry of a list."""
    for entry in entries(section).values():
        head, _, meaning = entry.partition("\n")
        names, _, kind = head.partition(" : ")
        yield names.split(", "), kind, " ".join(meaning.split())


def slug(heading):
    """The fragment that GitHub gives a heading."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def inline(text):
    """Text in which only `code` is markup."""
    parts = " ".join(text.split()).split("`")
    parts[::2] = [re.sub(r"([*<~$]|(?<!\w)_|\](?=\())", r"\\\1", part) for part in parts[::2]]
    return "`".join(parts)


def prose(text):
    """Paragraphs. An indented one is an equation, and keeps its layout."""
    for block in filter(str.strip, text.split("\n\n")):
        if block.startswith("    "):
            yield f"```text\n{textwrap.dedent(block)}\n```"
        else:
            yield "\n".join(map(inline, re.split(r"\n(?=- |\d\. )", block)))


def table(section):
    lines = ["| name | type | meaning |", "|---|---|---|"]
    for names, kind, meaning in rows(section):
        cells = ", ".join(f"`{name}`" for name in names), inline(kind), inline(meaning)
        lines.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    return "\n".join(lines)


def outcome(entry):
    kind, _, meaning = entry.partition("\n")
    return f"- *{inline(kind)}*. {inline(meaning)}".rstrip()


def reference(line):
    if cited := CITATION.fullmatch(line):
        return f"- [{cited[1]}](references.md#{slug(cited[1])}), {cited[2]}."
    return f"- {inline(line)}"


def described(name, thing):
    """The signature, then each section of the docstring."""
    if callable(thing):
        call = f"{name}{inspect.Signature(parameters(thing))}"
        yield "```py\n" + textwrap.fill(call, 96, subsequent_indent="    ") + "\n```"
    for title, text in sections(inspect.getdoc(thing)).items():
        if title:
            yield f"**{title}**"
        if title in ("Parameters", "Attributes"):
            yield table(text)
        elif title in ("Returns", "Raises", "Warns"):
            yield "\n".join(map(outcome, entries(text).values()))
        elif title == "References":
            yield "\n".join(map(reference, citations(text)))
        elif title == "Examples":
            yield f"```pycon\n{text}\n```"
        else:
            yield from prose(text)


def citations(section):
    """One a line; a long one goes on in an indented line."""
    return [" ".join(entry.split()) for entry in entries(section).values()]


def chapter(name, thing, names):
    yield f"## {name}"
    yield from described(name, thing)
    inherited = {}
    for member, base in members(thing).items():
        if base is not thing and base in names:
            inherited.setdefault(names[base], []).append(f"`{member}`")
    for base, listed in inherited.items():
        yield f"From {link(base)}: {', '.join(listed)}."
    for member, base in members(thing).items():
        if (base is thing or base not in names) and inspect.getdoc(getattr(thing, member)):
            yield f"### {thing.__name__}.{member}"
            yield from described(member, getattr(thing, member))


def link(name):
    return f"[`{name}`](api-{name.partition('.')[0]}.md#{slug(name)})"


def contents(things):
    lines = ["| name | summary |", "|---|---|"]
    for name, thing in things.items():
        summary = inline((inspect.getdoc(thing) or "").split("\n\n")[0]).replace("|", r"\|")
        lines.append(f"| {link(name)} | {summary} |")
    return "\n".join(lines)


def pages():
    """The text of each page, by its file's name."""
    packages = {package: exported(package) for package in PACKAGES}
    names = {thing: name for things in packages.values() for name, thing in things.items()}
    index = ["# API reference", f"The sources are in [references.md](references.md).\n{WRITTEN}"]
    blocks = {"api.md": index}
    for package, things in packages.items():
        summary = inline(importlib.import_module(package).__doc__.split("\n\n")[0])
        index.append(f"[`{package}`](api-{package}.md): {summary}")
        chapters = (block for item in things.items() for block in chapter(*item, names))
        opening = f"# `{package}`", summary, WRITTEN, contents(things)
        blocks[f"api-{package}.md"] = [*opening, *chapters]
    return {name: "\n\n".join(page) + "\n" for name, page in blocks.items()}


if __name__ == "__main__":
    for name, text in pages().items():
        (DOCS / name).write_text(text, "utf-8")
