"""job.toml: the settings of a search, under the names of its flags. docs/search.md lists them."""

import json
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np

from dynsys.checks import as_choice, as_name
from genetic import Evolution, Genome
from genetic.effort import as_evolution
from genetic.family import FAMILIES, as_templates, own_genes
from genetic.space import values_of
from genetic.user_code import path_of
from lagwise.storage.atomic import write_atomically
from lagwise.storage.folder import make_folder
from lagwise.storage.imports import address_of, object_of
from lagwise.tables.options import Options

JOB = "job.toml"
SOURCE = ("file", "all_columns", *Options.__annotations__)
FORECASTER = (
    *("horizon", "season", "holidays", "effort", "seed", "families", "networks_only"),
    *("algorithm", "time_limit", "dt", "genes"),
)
EVOLUTION = tuple(field.name for field in fields(Evolution))
COMMAND = ("out", "seeds", "figures", "jobs", "scheduler")
WITH_CODE = ("families", "fitness", "genes", "start", "toolbox")
TYPES: dict[str, tuple[Any, ...]] = {
    **dict.fromkeys(("file", "out", "holidays", "effort", "scheduler"), ("text", str)),
    **dict.fromkeys(("networks_only", "all_columns"), ("true or false", bool)),
    **dict.fromkeys(("genes", "toolbox"), ("a table", dict)),
    "families": ("a list", list),
}
NONE = "None"  # TOML has no word for it

Job = dict[str, Any]


def job_of(settings: Mapping[str, Any], name: Callable[[Any], str] = address_of) -> Job:
    """An `AutoForecaster`'s settings with nothing left to a default. `name` spells code."""
    effort, families = settings["effort"], settings["families"]
    evolution = as_evolution(effort, settings["evolution"], settings["algorithm"])
    job = {key: settings.get(key, settings["random_state"]) for key in FORECASTER} | {
        "effort": effort if isinstance(effort, str) else "standard",
        "families": families and values_of("family", families),
        "dt": None if settings["dt"] == 1 else settings["dt"],
        "genes": {g: values_of(g, v) for g, v in (settings["genes"] or {}).items()} or None,
        **evolution._given(),
        "toolbox": evolution._operators() or None,
    }
    return {key: _plain(value, name) for key, value in job.items() if value is not None}


def settings_of(job: Job) -> dict[str, Any]:
    """The reverse of `job_of`, for a job whose code is imported."""
    given = {key: job[key] for key in EVOLUTION if key in job}
    settings = {key.replace("seed", "random_state"): job[key] for key in FORECASTER if key in job}
    return settings | {"evolution": Evolution(**given) if given else None}


def identity_of(settings: Mapping[str, Any]) -> dict[str, Any]:
    """What makes two searches one: all but their lengths. A function is known by its scores."""
    job = job_of(settings, lambda code: path_of(code).rpartition(":")[2])
    if callable(as_evolution(settings["effort"], settings["evolution"]).fitness):
        job["fitness"] = "a function"
    if operators := as_evolution(settings["effort"], settings["evolution"])._operators():
        job["toolbox"] = {key: path_of(code).rpartition(":")[2] for key, code in operators.items()}
    templates = as_templates(values_of("family", settings["families"] or "mlp")).items()
    job["families' genes"] = {name: own_genes(model) for name, model in templates if model} or None
    keys = (*FORECASTER, *EVOLUTION, "families' genes")
    aside = "generations", "work", "time_limit", "dt"  # the last goes with the data
    return {key: job.get(key) for key in keys if key not in aside}


def under(job: Job, flags: Job) -> Job:
    """The flags, and the job where there are none.

    A job that a run wrote spells out what followed from its effort, algorithm and population. Under
    another, those follow anew.
    """
    if "task_work" in job and flags.keys() & {"effort", "algorithm", "population"}:
        own = job.get("effort", "standard"), Evolution(job.get("population"))
        usual = as_evolution(*own, job.get("algorithm", "nsga2"))._given()
        usual["population"] = as_evolution(own[0]).population
        job = {key: value for key, value in job.items() if key not in usual or value != usual[key]}
    return {k: v for k, v in job.items() if k != "work" or "generations" not in flags} | flags


def read_job(path: Path) -> Job:
    """Paths are taken from the file's folder. The code that it names is imported."""
    found = _parsed(path)
    try:
        known = *SOURCE, *FORECASTER, *EVOLUTION, *COMMAND
        for table in found.keys() - {"genes", "toolbox", "fitness"}:
            if isinstance(found[table], dict) and found[table].keys() & set(known):
                raise ValueError(f"Its keys stand at the top, under no heading. Drop [{table}].")
        job = {as_name(key.replace("-", "_"), "key", known): value for key, value in found.items()}
        for key in job.keys() & TYPES:
            if type(job[key]) not in (kinds := TYPES[key])[1:]:
                raise ValueError(f"{key} must be {kinds[0]}; got {job[key]!r}.")
        as_choice(job.get("figures", "svg"), "figures", ("svg", "pdf", "png"))
        for key in job.keys() & {"file", "out"}:
            job[key] = located(job[key], path.parent)
        return job | {key: imported(job[key], path.parent) for key in job.keys() & WITH_CODE}
    except ValueError as error:
        raise ValueError(f"In {path}: {error}") from None


def write_job(folder: Path, job: Job) -> None:
    """A job that does not name its file keeps the one that the folder's job named."""
    if "file" not in job and (folder / JOB).is_file():
        job = {key: value for key, value in _parsed(folder / JOB).items() if key in SOURCE} | job
    job = job | {"out": "."}
    command = f"lagwise search {'' if 'file' in job else 'FILE '}--config {JOB} --out DIR"
    lines = [f"# To repeat this run: {command}"]
    lines += [f"{key} = {_toml(value)}" for key, value in job.items() if key != "genes"]
    lines += ["", "[genes]"] * ("genes" in job)
    lines += [f"{gene} = {_toml(values)}" for gene, values in job.get("genes", {}).items()]
    make_folder(folder)
    write_atomically(folder / JOB, "\n".join([*lines, ""]))


def located(file: str, folder: Path = Path()) -> str:
    """The whole path, unless it is an example or the standard input."""
    is_path = file != "-" and not file.startswith("example:")
    return str((folder / Path(file).expanduser()).resolve()) if is_path else file


def imported(value: Any, folder: Path = Path()) -> Any:
    """With the code in place of each name that has a colon, and None in place of "None"."""
    if isinstance(value, list):
        return [imported(each, folder) for each in value]
    if isinstance(value, dict):
        rest = {key: imported(each, folder) for key, each in value.items()}
        try:
            if "function" in rest:
                return partial(rest.pop("function"), *rest.pop("arguments", ()), **rest)
            if "class" in rest:
                return rest.pop("class")(**{key: _as_setting(each) for key, each in rest.items()})
        except TypeError as error:
            raise ValueError(f"Cannot build {value} ({error}). Name code as module:name.") from None
        return rest
    if isinstance(value, str) and ":" in value:
        return object_of(value, folder)
    return None if value == NONE else value


def _as_setting(value: Any) -> Any:
    """TOML has lists alone. scikit-learn takes tuples, but a list of them for named steps."""
    if not isinstance(value, list):
        return value
    return list(map(tuple, value)) if value and isinstance(value[0], list) else tuple(value)


def _plain(value: Any, name: Callable[[Any], str]) -> Any:
    """In the types that TOML has."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Genome):
        value = value.genes
    if isinstance(value, Mapping):
        return {str(key): _plain(each, name) for key, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(each, name) for each in value]
    if isinstance(value, partial) and not (value.args or value.keywords):
        return _plain(value.func, name)
    if isinstance(value, partial):
        given = value.keywords | ({"arguments": value.args} if value.args else {})
        return {"function": name(value), **_plain(given, name)}
    if hasattr(value, "get_params") and not isinstance(value, type):
        return {"class": name(type(value)), **_plain(_changed(value), name)}
    if value is None or isinstance(value, bool | int | float | str):
        return NONE if value is None else value
    return next((ours for ours, kind in FAMILIES.items() if kind is value), None) or name(value)


def _changed(estimator: Any) -> Job:
    defaults = signature(type(estimator)).parameters
    given = estimator.get_params(deep=False).items()
    return {k: v for k, v in given if k not in defaults or repr(v) != repr(defaults[k].default)}


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_toml(each)}' for key, each in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _parsed(path: Path) -> Job:
    try:
        return tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise ValueError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except ValueError as error:
        raise ValueError(f"{path} is not TOML in UTF-8: {error}. Put text in quotes.") from None
