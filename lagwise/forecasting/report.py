"""What the report of a forecast says, and in which order: the answer first."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from dynsys.result import Axes
from dynsys.timeaxis.calendar import as_dates
from dynsys.timeaxis.spacing import moment
from genetic.candidate import network_of
from genetic.criteria import label_of
from lagwise.diagnosis.section import evidence, methods_section
from lagwise.forecasting import wording
from lagwise.forecasting.accuracy import COMMITTEE
from lagwise.forecasting.validation import Validation
from lagwise.forecasting.wording import Fitted
from lagwise.report.charts import draw_channels, draw_fan, draw_hindcasts
from lagwise.report.page import Listing, Page, Picture, Section, listing_of
from lagwise.report.paper import write_page
from lagwise.report.repeats import merged
from lagwise.text import number

MAX_CHANNELS, MAX_ROWS = 8, 1000  # forecast.csv has them all
MIN_SHOWN, SHOWN_FORECASTS = 120, 4  # of the held-out values, and of the forecasts of them
# The forecast has its own seasons, and its own measure of how far it reaches.
TOLD_BY_THE_FORECAST = ("Season", "Prediction horizon")
ADVICE = re.compile(r"[.;] [Pp]ass \w+=[^.]*\.")  # on a setting that only `analyze` has


def forecast_page(
    auto: Fitted,
    forecast: pd.DataFrame,
    validation: Validation,
    warnings: Sequence[str],
    settings: Mapping[str, Any],
    name: str,
    subtitle: str,
) -> Page:
    """`forecast` has the columns of forecast.csv."""
    series = _channels(auto, name)
    sections = [_held_out(auto, series), _diagnosis(auto, series, name, warnings)]
    sections += [_committee(auto), _long_run(validation)]
    sections += [methods_section(auto.diagnosis_)] if auto.diagnosis_ else []
    fans = [
        Picture(
            f"What comes next in {y.name}" if len(series) > 1 else "What comes next",
            f"The forecast for the next {wording.span(forecast.ds.nunique(), auto.index_)}, "
            "inside its 80% and 95% intervals.",
            partial(
                draw_fan, y, forecast[forecast.channel == y.name] if len(series) > 1 else forecast
            ),
            wide=True,
        )
        for y in series[:MAX_CHANNELS]
    ]
    answer, table = wording.opening(auto), wording.forecast_listing(forecast, MAX_ROWS)
    return Page(f"Forecast of {name}", subtitle, answer, warnings, sections, settings, fans, table)


def write_report(
    auto: Fitted,
    forecast: pd.DataFrame,
    validation: Validation,
    warnings: Sequence[str],
    settings: Mapping[str, Any],
    path: str | PathLike[str],
    figures: str | None,
) -> None:
    """The page of a series that came with no file."""
    names = auto.training_.names or ["the series" if auto.name_ is None else auto.name_]
    name = ", ".join(map(str, names))
    subtitle = f"From {len(auto.training_):,} values"
    if (dates := as_dates(auto.index_)) is not None:
        subtitle += f", up to {moment(dates[-1])}"
    chosen = {key: value for key, value in settings.items() if value is not None}
    page = forecast_page(auto, forecast, validation, warnings, chosen, name, f"{subtitle}.")
    write_page(page, path, figures)


def accuracy_listing(auto: Fitted) -> Listing:
    """The errors of the forecast and of its rivals, the best naive one marked."""
    accuracy, ahead = auto.accuracy_, wording.span(auto.accuracy_.steps, auto.index_)
    columns = {"MAE": f"up to {ahead} ahead"} if accuracy.steps > 1 else {}
    columns |= {"one-step MAE": f"{wording.span(1, auto.index_)} ahead"}
    rows = [
        [_plain_name(auto, name), *(number(scores[key]) for key in columns)]
        for name, scores in accuracy.scores.items()
    ]
    unit = "standard deviations" if accuracy.by_channel else "the series' own units"
    caption = f"How far each forecast was from the true value, on average, in {unit}."
    return Listing(["average error", *columns.values()], rows, caption)


def _plain_name(auto: Fitted, name: str) -> str:
    if name in auto.accuracy_.naive:
        return f"naive: the {name}"
    best = auto.search_.best_baseline
    return {COMMITTEE: "this forecast", best and best.name: "the best baseline"}.get(name, name)


def _channels(auto: Fitted, name: str) -> list[pd.Series]:
    """The series that the forecast goes on from: the last trial, channel by channel."""
    past = auto.training_[auto.training_.stretches[-1]]
    names = past.labels if past.channels > 1 else [name]
    return [pd.Series(y, auto.index_, name=n) for n, y in zip(names, past.values.T, strict=True)]


def _held_out(auto: Fitted, series: list[pd.Series]) -> Section:
    accuracy, committee, history = auto.accuracy_, auto.search_.committee, auto.training_
    begin, steps = len(committee.training_), accuracy.steps
    end = begin + accuracy.points
    trial = next(rows for rows in history.stretches if end <= rows.stop)
    first = max(begin, end - max(MIN_SHOWN, SHOWN_FORECASTS * steps), trial.start)
    origins = np.arange(first, end)[history.depths[first:end] >= committee.warmup_][::steps]
    index = auto.index_ if auto.index_ is not None and trial.stop == len(history) else None

    def draw(channel: int, ax: Axes) -> Axes:
        rows = np.maximum(committee._predict(history, origins, steps), auto.floor_)
        y = pd.Series(history.values[trial, channel], index, name=series[channel].name)
        shown = y.iloc[
            max(2 * first - end, first - steps, trial.start) - trial.start : end - trial.start
        ]
        starts = origins - end + len(shown)
        return draw_hindcasts(shown, starts, np.atleast_3d(rows)[..., channel], ax)

    span = partial(wording.span, index=auto.index_)
    pictures = [
        Picture(
            f"Forecasts of {y.name} beside what happened",
            f"Each forecast runs for {span(steps)}, and knows only the values before its start.",
            partial(draw, channel),
            wide=True,
        )
        for channel, y in enumerate(series[: MAX_CHANNELS if len(origins) else 0])
    ]
    errors = Picture(
        "Error by how far ahead",
        "A forecast whose RMSE reaches the standard deviation is no better than the mean.",
        partial(
            accuracy._draw,
            label=partial(_plain_name, auto),
            steps=f"steps of {span(1)}" if index is not None else "steps",
        ),
    )
    text = [
        f"The last {span(accuracy.points)} were held out while the models were chosen and fitted, "
        "and then forecast. The forecast above has since learned from them too."
    ]
    pictures += [errors] * (steps > 1)
    return Section(
        "How it did on held-out data",
        text,
        [accuracy_listing(auto)],
        pictures,
        lead=len(pictures) - (steps > 1),
    )


def _diagnosis(auto: Fitted, series: list[pd.Series], name: str, told: Sequence[str]) -> Section:
    if (diagnosis := auto.diagnosis_) is None:
        return Section("The diagnosis", [wording.kind_of_series(auto)])
    text = [wording.kind_of_series(auto), *diagnosis.evidence]
    text += [f"This rests on the first {diagnosis.samples:,} values, without the held-out ones."]
    if doubts := merged(told, diagnosis.warnings)[1]:
        text += ["What follows concerns the diagnosis, and not the forecast."]
        text += [ADVICE.sub(".", doubt) for doubt in doubts]
    return evidence(diagnosis, name, partial(draw_channels, series), text, TOLD_BY_THE_FORECAST)


def _committee(auto: Fitted) -> Section:
    search = auto.search_
    winners = search.winners.drop(columns=["evolved", "id"]).rename(
        columns={"aic": "AIC", "mdl": "MDL"}
    )
    fitness = search.holdout.fitness
    measure = f": {label_of(fitness)}" if fitness else ", in standard deviations"
    listing = listing_of(
        winners.assign(weight=[f"{weight:.0%}" for weight in winners.weight]),
        f"The members of the committee. The error is the one that they were chosen by{measure}.",
    )
    pictures = [
        Picture(
            "Progress",
            "Each dot is a network. A line that still falls at the end says that more effort "
            "would help.",
            search.plot_progress,
        ),
        Picture(
            "Error against size",
            "The line is the Pareto front. Rings mark the networks on the committee.",
            search.plot,
        ),
        Picture(
            "The families",
            "Each line is a family's best network so far. Larger dots are more candidates.",
            search.plot_families,
        ),
    ]
    table = search.families.rename(columns={"name": "best network"}).drop(columns=["id", "share"])
    families = listing_of(table.reset_index(), "Each family's best, and the work that it got.")
    members = zip(search.members, auto.committee_.members_, auto.committee_.weights_, strict=True)
    drawings = [
        Picture(
            f"{candidate.name} ({weight:.0%})",
            "Inputs on the left. Thick lines are large weights; red ones are negative.",
            network_of(member).plot,
        )
        for candidate, member, weight in members
        if candidate.genome and hasattr(network_of(member), "plot")
    ]
    shown, listings = (pictures, [listing, families]) if search.best_network else ([], [listing])
    return Section("How the forecast is made", wording.makers(auto), listings, shown, drawings)


def _long_run(validation: Validation) -> Section:
    tests = pd.DataFrame(
        [("free run and data", *test) for test in validation.distribution.items()]
        + [("one-step errors", *test) for test in validation.residuals.items()],
        columns=["of", "claim", "p-value"],
    )
    driven = ", driven by its own resampled errors" if validation.is_driven else ""
    picture = Picture(
        "The free run",
        f"The committee left to itself for {len(validation.run):,} steps{driven}. A model that "
        "has learned the dynamics traces the same shape as the data.",
        validation.plot,
    )
    listings = [
        listing_of(validation.table.reset_index(names=""), "A dash marks no reliable estimate."),
        listing_of(tests, "A p-value below 0.01 rejects the claim."),
    ]
    return Section("The long run", validation.summary(), listings, [picture])
