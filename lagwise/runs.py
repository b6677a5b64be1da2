"""Set finished runs side by side."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from dynsys.result import CHOSEN, DATA, Axes, Displayed, Shown, plain
from dynsys.series import EXACT
from genetic import SearchResult
from genetic.criteria import label_of
from genetic.journal import Journal
from lagwise.forecasting.accuracy import COMMITTEE
from lagwise.forecasting.job import Job
from lagwise.loading import load
from lagwise.storage.folder import JOURNAL, fingerprint, open_run, seed_folders
from lagwise.text import number

SIGNIFICANCE = 0.05
SAME_TASK = ("data", "horizon")

Folder = str | PathLike[str]


@dataclass(frozen=True, repr=False)
class Comparison(Displayed):
    """Runs side by side, by their committees' mean absolute error on the final block.

    Attributes
    ----------
    table : DataFrame
        A row a run, best first: its `seeds`, its mean `error`, their `spread` (the standard
        deviation), its `ratio` to the best run's error, the `p_value` of that difference, whether
        it is `beyond_spread`, and each setting in which the runs differ.
    seeds : DataFrame
        A row for each seed of each run.
    doubt : str
        Why the errors cannot be compared, if they cannot.
    """

    table: pd.DataFrame
    seeds: pd.DataFrame
    doubt: str = ""

    def summary(self) -> list[str]:
        """Which run is best, and whether its lead is beyond the spread between seeds."""
        if self.doubt:
            return [self.doubt]
        (best, first), *others = self.table.iterrows()
        spread = f", give or take {number(first.spread)} between seeds" * bool(first.seeds > 1)
        least = "the least error," if others else "an error of"
        sentences = [f"{best} has {least} {number(first.error)}{spread}."]
        for name, row in others:
            if pd.isna(row.p_value):
                verdict = "One seed of each cannot tell that from luck: search with --seeds 5."
            else:
                where = "beyond" if row.beyond_spread else "within"
                verdict = f"That is {where} the spread between seeds (p = {row.p_value:.2g})."
            sentences.append(f"The error of {name} is {row.ratio - 1:.1%} higher. {verdict}")
        return sentences

    def to_dict(self) -> dict[str, Any]:
        """Both tables and the summary, as strict JSON."""
        tables = {"runs": self.table.reset_index(), "seeds": self.seeds}
        rows = {
            n: t.astype(object).where(t.notna(), None).to_dict("records") for n, t in tables.items()
        }
        return plain({"summary": self.summary(), **rows})

    def _shown(self) -> Shown:
        return [*self.summary(), self.table]

    def _draw(self, ax: Axes) -> None:
        places = {name: place for place, name in enumerate(self.table.index)}
        ax.plot(self.seeds.error, self.seeds.run.map(places), "o", c=DATA, alpha=0.6, label="seed")
        ax.plot(self.table.error, [*places.values()], "|", c=CHOSEN, ms=16, mew=2, label="mean")
        ax.set_yticks([*places.values()], [*places], parse_math=False)
        ax.set(xlabel="mean absolute error on the final block", ylim=(len(places) - 0.5, -0.5))
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)


def compare_runs(runs: Iterable[Folder] | Mapping[str, Folder | Iterable[Folder]]) -> Comparison:
    """Compare finished searches, and say whether a difference is beyond the spread between seeds.

    Each run is tested against the best by Student's t on the logarithms of their seeds' errors,
    with Bonferroni's correction for the number of pairs that might have been picked.

    Parameters
    ----------
    runs : list of paths, or dict
        Each is the folder of a search, or of `lagwise search --seeds`. A dict gives each run a
        name, and a folder or a list of them, one for each seed.

    Returns
    -------
    Comparison
        Its `table` has a row a run.

    Notes
    -----
    All the seeds share one final block, so a difference beyond their spread is one on that
    stretch of this series.
    """
    named = dict(runs) if isinstance(runs, Mapping) else {str(r): r for r in _listed(runs)}
    found = [
        (name, *_read(seed))
        for name, folders in named.items()
        for folder in _listed(folders)
        for seed in seed_folders(Path(folder)) or [Path(folder)]
    ]
    if not found:
        raise ValueError("There is nothing to compare. Name the folders of some searches.")
    seeds = pd.DataFrame([{"run": name, **row} for name, row, _ in found])
    settings = pd.DataFrame([each for *_, each in found], seeds.run).drop(columns="seed")
    for name in named:
        if (
            unlike := _differing(settings.loc[[name]])
            or seeds[seeds.run == name].seed.duplicated().any()
        ):
            told = f"differ in {', '.join(unlike)}" if isinstance(unlike, list) else "repeat a seed"
            raise ValueError(
                f"The folders of {name} {told}. One run is one job with several seeds."
            )
    table = seeds.groupby("run", sort=False).agg(
        seeds=("seed", "size"),
        error=("error", "mean"),
        spread=("error", "std"),
        work=("work", "mean"),
    )
    table, doubt = table.sort_values("error", kind="stable"), ""
    if unlike := [key for key in _differing(settings) if key in SAME_TASK]:
        doubt = (
            f"These runs differ in their {' and '.join(unlike)}, so their errors do not compare."
        )
    else:
        table = table.join(_against_the_best(table, seeds))
    return Comparison(
        table.join(settings[_differing(settings)].groupby("run").first()), seeds, doubt
    )


def _against_the_best(table: pd.DataFrame, seeds: pd.DataFrame) -> pd.DataFrame:
    logs = np.log(seeds.error.clip(lower=np.finfo(float).tiny)).groupby(seeds.run)
    best, pairs, p_values = logs.get_group(table.index[0]), len(table) * (len(table) - 1) / 2, {}
    for name in table.index[1:]:
        other = logs.get_group(name)
        if freedom := len(best) + len(other) - 2:
            variance = sum(len(each) * each.var(ddof=0) for each in (best, other)) / freedom
            scale = max(np.sqrt(variance * (1 / len(best) + 1 / len(other))), EXACT)
            p = 2 * stats.t.sf(abs(other.mean() - best.mean()) / scale, freedom)
            p_values[name] = min(pairs * p, 1.0)
    p_value = pd.Series(p_values, table.index, dtype=float)
    beyond = (p_value < SIGNIFICANCE).astype("boolean").mask(p_value.isna())
    ratio = (table.error / table.error.iloc[0]).fillna(1.0)
    return pd.DataFrame({"ratio": ratio, "p_value": p_value, "beyond_spread": beyond})


def _read(folder: Path) -> tuple[dict[str, Any], dict[str, str]]:
    """One seed's row, and its settings."""
    if not isinstance(run := open_run(folder), SearchResult):
        raise ValueError(f"The search in {folder} is not finished. Wait for it, or resume it.")
    key = f"accuracy, of {len(run.candidates)}"
    with Journal(folder / JOURNAL, read_only=True) as journal:
        stored = journal.recall(["run", key])
    if key not in stored and not (folder / "model.lagwise").is_file():
        raise ValueError(f"{folder} holds no score on the final block. Run its search once more.")
    accuracy = stored.get(key) or load(folder).accuracy_
    settings = {name.replace("random_state", "seed"): v for name, v in stored["run"].items()}
    if run.evolution:
        is_counted = run.evolution.generations or run.was_stopped
        settings["generations"] = str(run.generations if is_counted else None)
        settings["budget"] = str(run.evolution.work)
        settings["fitness"] = label_of(run.evolution.fitness) if run.evolution.fitness else "None"
    if isinstance(run.job, Job):  # a run with other drivers still forecasts the same series
        given = run.job.recording
        settings["data"] = fingerprint(replace(given, drivers=given.drivers[:, :0]))
        settings["drivers"] = ", ".join(map(str, given.driver_names or ())) or str(len(given.X.T))
    row = {
        "seed": int(settings["seed"]),
        "error": accuracy.scores[COMMITTEE]["MAE"],
        "candidates": len(run.candidates),
        "work": sum(candidate.work for candidate in run.candidates),
        "leading member": run.members[0].name,
    }
    return row, {name: value.replace("None", "default") for name, value in settings.items()}


def _differing(settings: pd.DataFrame) -> list[str]:
    return [name for name, values in settings.items() if values.nunique() > 1]


def _listed(folders: Any) -> list[Folder]:
    return [folders] if isinstance(folders, str | PathLike) else list(folders)
