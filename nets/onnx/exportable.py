"""`to_onnx`: what the file of any model takes and gives, and which models can have one."""

from abc import abstractmethod
from os import PathLike
from pathlib import Path

from dynsys.checks import as_choice
from nets.base import Forecaster, Joint, as_horizon
from nets.onnx.file import Port, cast, serialised
from nets.onnx.tensor import Tensor
from nets.onnx.window import Window


class Exportable(Joint):
    """A model that can be written as an ONNX file. It supplies `_forecast_onnx`."""

    @abstractmethod
    def _forecast_onnx(self, window: Window) -> Tensor:
        """The twin of `_forecast`, from `_memory()` values: by origin, step and channel."""

    def to_onnx(self, path: str | PathLike[str], horizon: int = 1, dtype: str = "float32") -> None:
        """Write an ONNX file that gives what `predict(horizon, history=...)` gives.

        The file takes a batch of origins, and its doc string explains its inputs.

        - "history", of shape (batch, length) or (batch, length, channels), holds the latest values
          in the series' own units, oldest first. The length is `warmup_`; the filter of a
          `FilteredNetwork` reads (2 lags + 30) step values more.
        - "drivers", of shape (batch, length + horizon, drivers), is there if the model reads any.
        - "time", of shape (batch,) and int64, is there if it reads the calendar. It counts the
          steps from the first training value, or the start of the trial, to the first forecast.
        - "forecast", the output, has shape (batch, horizon) or (batch, horizon, channels).

        Parameters
        ----------
        path : str or Path
            The file to write. One that exists is replaced.
        horizon : int
            The number of steps to forecast. The closed loop is unrolled, so the file grows with it.
        dtype : "float32" or "float64"
            The type of the history, the drivers and the forecast. Inside, it is always float64.

        Notes
        -----
        It needs the `onnx` extra. The file bridges no gaps: a NaN among an origin's inputs makes
        its whole forecast NaN. A part that cannot be written exactly raises a `ValueError`.
        """
        self._require_fitted()
        horizon, dtype = as_horizon(horizon), str(as_choice(dtype, "dtype", ("float32", "float64")))
        title = type(self).__name__
        doc = f"The closed-loop forecast of a lagwise {title}. A NaN in the inputs makes it NaN."
        content = serialised(_ports(self, horizon, dtype), title, doc)
        try:
            Path(path).write_bytes(content)
        except (OSError, TypeError) as error:
            raise ValueError(
                f"Cannot write {path} ({error}). Name a file in a folder that exists, and that you "
                "may write to."
            ) from None


def forecast_of(model: Forecaster, window: Window) -> Tensor:
    """The model's forecast, unless its class forecasts in a way that it does not export."""
    twins = dict.fromkeys(("predict", "_predict", "_forecast"), "_forecast_onnx")
    if not isinstance(model, Exportable) or not has_twins(model, twins):
        raise ValueError(
            f"{type(model).__name__} cannot be exported: it forecasts by a method that has no ONNX "
            "form. Use a FilteredNetwork, or a Network that changes only the wiring, such as MLP."
        )
    return model._forecast_onnx(window)


def has_twins(part: object, twins: dict[str, str]) -> bool:
    """Whether no method was overridden without its twin, which would then export another model."""
    for method, twin in twins.items():
        owners = [vars(kind) for kind in type(part).__mro__ if {method, twin} & vars(kind).keys()]
        if owners and twin not in owners[0]:
            return False
    return True


def _ports(model: Exportable, horizon: int, dtype: str) -> dict[Tensor, Port]:
    """The inputs that the model reads, then its forecast from them."""
    known, length = model.training_, model._memory()
    channels, columns = known.y.shape[1:], known.drivers.shape[1]
    history, drivers, time = Tensor("Input"), Tensor("Input"), Tensor("Input")
    meaning = "The latest values, oldest first, in the series' own units."
    meaning += f" The channels are {list(known.labels)}." if channels else ""
    ports = {history: Port("history", dtype, (length, *channels), meaning)}
    if columns:
        meaning = "A row for each value of the history, then for each step of the forecast."
        meaning += f" The columns are {list(known.driver_names)}." if known.driver_names else ""
        ports[drivers] = Port("drivers", dtype, (length + horizon, columns), meaning)
    if model._reads_the_clock():
        meaning = "The steps from the start of the trial to the first forecast."
        if known.trials is None:
            meaning = (
                "The steps from the first training value to the first forecast: "
                f"{len(known)} directly after the training series."
            )
        ports[time] = Port("time", "int64", (), meaning)

    values = cast(history, "float64").reshape(length, known.channels)
    tables = (cast(drivers, "float64"),) if columns else ()
    window = Window(values, tables, cast(time, "float64").reshape(1, 1), length, horizon)
    forecast = forecast_of(model, window)
    for table in (values, *tables):  # a runtime's Min and Max may turn a NaN into a bound
        forecast = forecast + (table * 0).sum(1, 2)
    output = Port("forecast", dtype, (horizon, *channels), "The next values, in the same units.")
    return ports | {cast(forecast.reshape(*output.shape), dtype): output}
