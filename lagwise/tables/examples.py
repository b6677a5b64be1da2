"""The series that come with lagwise: four measured ones, and the reference systems."""

from dataclasses import replace
from importlib.resources import files

import numpy as np
import pandas as pd

from lagwise.tables.formats.delimited import read_delimited
from lagwise.tables.formats.frames import read_frame
from lagwise.tables.grid import Grid, key
from lagwise.tables.options import Options
from lagwise.tables.wording import quoted

# Enough for the textbook invariants to come out within a few percent.
GENERATED_POINTS = 5000

# The files in lagwise/data, each with its column and its credit.
MEASURED = {
    "laser": (
        "intensity",
        "Santa Fe set A, a far-infrared laser: Hübner, Abraham and Weiss; "
        "Weigend and Gershenfeld (1994)",
    ),
    "sunspots": (
        "sunspots",
        "Monthly sunspot number: Swiss Federal Observatory, Zurich; Tokyo Astronomical Observatory",
    ),
    "gas": (
        "sales",
        "Weekly bottled-gas sales in Uruguay: ANCAP and INIA Las Brujas, in Paggi (2013)",
    ),
    "nickel": (
        "current",
        "A nickel electrochemical oscillator: I. Z. Kiss's group, from hkraemer/PECUZAL_Julia "
        "(MIT licence)",
    ),
}
# The functions of `dynsys.systems`, each with its step if it is a flow.
GENERATED = {
    "logistic": (None, "the logistic map at r = 4"),
    "henon": (None, "the Hénon map at a = 1.4, b = 0.3"),
    "ikeda": (None, "the Ikeda map at u = 0.9"),
    "lorenz": (0.02, "the Lorenz system at sigma = 10, rho = 28, beta = 8/3"),
    "rossler": (0.2, "the Rössler system at a = b = 0.2, c = 5.7"),
    "mackey_glass": (1.0, "the Mackey-Glass equation at tau = 17"),
}


def load_example(wanted: str, options: Options) -> Grid:
    """The cells of the example with this name."""
    name = key(wanted).replace(" ", "_")
    if name in MEASURED:
        text = (files("lagwise") / "data" / f"{name}.csv").read_text(encoding="utf-8")
        grid, (column, credit) = read_delimited(text, options, []), MEASURED[name]
    elif name in GENERATED:
        from dynsys import systems  # brings in numba, which a file does not need

        (dt, system), generate = GENERATED[name], getattr(systems, name)
        columns = {"t": dt * np.arange(GENERATED_POINTS)} if dt else {}
        columns["x"] = generate(GENERATED_POINTS, dt=dt) if dt else generate(GENERATED_POINTS)
        grid, column, credit = read_frame(pd.DataFrame(columns)), "x", f"Generated: {system}"
    else:
        choices = ", ".join([*MEASURED, *GENERATED])
        raise ValueError(f"There is no example {quoted(wanted)}. Choose from {choices}.")
    return replace(grid, source=f"example:{name}", credit=credit, usual=column)
