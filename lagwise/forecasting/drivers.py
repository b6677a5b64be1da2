"""The future of the drivers, where it is not given."""

import pandas as pd

import nets


def future_drivers(
    model: nets.Forecaster, horizon: int, past: pd.DataFrame | None, future: pd.DataFrame | None
) -> tuple[pd.DataFrame | None, list[str]]:
    """The drivers' next rows. Those that `future` lacks are forecast, and a warning says so."""
    if not model.training_.drivers.shape[1]:
        return None, []
    if past is None:
        past = pd.DataFrame(model.training_.drivers, columns=model.driver_names_)
    given = past.iloc[:0] if future is None else future
    rows = given.reset_index(drop=True).reindex(range(horizon))
    if not (lacking := int(rows.isna().any(axis=1).sum())):
        return rows, []
    season = getattr(model, "season_", None)
    for name, column in past.items():
        known = column.dropna()
        guess = known.iloc[-1]
        if known.nunique() > 1:
            guess = pd.Series(nets.Theta(season).fit(column.to_numpy()).predict(horizon))
        rows[name] = rows[name].fillna(guess)
    return rows, [
        f"The drivers are missing for {lacking} of the {horizon} future steps, so they were "
        "forecast from their own past, and the intervals leave out that error. To give them, end "
        "the file with rows that hold the drivers and an empty target, or pass X."
    ]
