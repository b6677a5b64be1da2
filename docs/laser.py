"""Draws laser.png, the README's picture: python docs/laser.py"""

from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

import lagwise
from lagwise.forecasting.levels import forecast_table
from lagwise.report.charts import draw_fan
from lagwise.report.page import STYLE

y = lagwise.read("example:laser").y
auto = lagwise.AutoForecaster(horizon=100).fit(y[:1000])
with matplotlib.rc_context(STYLE):
    figure = Figure((10, 3.2), 110, layout="constrained")
    ax = figure.add_subplot()
    ax.plot(y[1000:1100], "k.", ms=3, zorder=3, label="what followed")
    draw_fan(y[:1000], forecast_table(auto, 100), ax)
    figure.savefig(Path(__file__).with_suffix(".png"))
