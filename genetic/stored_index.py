"""A pandas index as plain values and arrays, and back. Its step and its zone are kept."""

from contextlib import suppress
from datetime import time, timedelta, timezone
from typing import Any

import numpy as np
import pandas as pd

from dynsys.timeaxis.dated import with_step


def to_fields(index: pd.Index) -> dict[str, Any]:
    name = index.name if isinstance(index.name, int | None) else str(index.name)
    if isinstance(index, pd.PeriodIndex):
        return {"kind": "period", "labels": index.asi8, "name": name, "step": index.freqstr}
    if isinstance(index, pd.DatetimeIndex):
        labels = (index if index.tz is None else index.tz_convert(None)).to_numpy()
        step, zone = _step_fields(index.freq), _zone_name(index.tz)
        return {"kind": "date", "labels": labels, "name": name, "step": step, "zone": zone}
    if index.dtype.kind in "iufm":  # a nullable index would give an array of objects
        labels = np.array(index.tolist()) if index.to_numpy().dtype == object else index.to_numpy()
        return {"kind": "plain", "labels": labels, "name": name}
    return {"kind": "plain", "labels": list(map(str, index)), "name": name}


def from_fields(kind: str, labels: Any, name: Any, step: Any = None, zone: Any = None) -> pd.Index:
    if kind == "period":
        return pd.PeriodIndex.from_ordinals(labels, freq=step, name=name)
    if kind == "plain":
        return pd.Index(labels, name=name)
    dates = pd.DatetimeIndex(labels, name=name)
    if zone is not None:
        zone = zone if isinstance(zone, str) else timezone(timedelta(seconds=zone))
        dates = dates.tz_localize("UTC").tz_convert(zone)
    return dates if step is None else with_step(dates, _step(step))


def _step_fields(step: Any) -> Any:
    """Its short name where that says everything, and otherwise its class and its arguments."""
    if step is None:
        return None
    with suppress(ValueError):
        if pd.tseries.frequencies.to_offset(step.freqstr) == step:
            return step.freqstr
    arguments = {name: _plain(value) for name, value in step.kwds.items() if name != "calendar"}
    if (calendar := step.kwds.get("calendar")) is not None:
        arguments |= {"weekmask": calendar.weekmask.tolist(), "holidays": calendar.holidays}
    return {"class": type(step).__name__, "n": step.n, "normalize": step.normalize, **arguments}


def _plain(value: Any) -> Any:
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, tuple) and all(isinstance(one, time) for one in value):
        return [one.strftime("%H:%M") for one in value]
    return value


def _step(stored: Any) -> Any:
    if not isinstance(stored, dict):
        return stored
    arguments = dict(stored)
    kind = getattr(pd.offsets, arguments.pop("class", "DateOffset"))
    if not issubclass(kind, pd.offsets.BaseOffset):
        raise ValueError(f"{kind.__name__} is not a step of dates.")
    if "offset" in arguments:
        arguments["offset"] = timedelta(seconds=arguments["offset"])
    if "holidays" in arguments:
        arguments["holidays"] = list(arguments["holidays"])
        arguments["weekmask"] = "".join(str(int(day)) for day in arguments["weekmask"])
    return kind(**arguments)


def _zone_name(zone: Any) -> str | float | None:
    """The zone's name in the IANA database, or else its fixed offset in seconds."""
    if zone is None:
        return None
    file = getattr(zone, "_filename", "").replace("\\", "/").rpartition("zoneinfo/")[2]  # dateutil
    for name in filter(None, (getattr(zone, "key", None), getattr(zone, "zone", None), file)):
        with suppress(KeyError, ValueError):
            pd.Timestamp(0, tz=name)
            return name
    if (offset := zone.utcoffset(None)) is None:
        raise ValueError(
            f"The time zone {zone} has no name that a file could hold. Convert the dates first, "
            'as in y.tz_convert("Europe/Berlin").'
        )
    return offset.total_seconds() if offset else "UTC"
