"""A diagnosis reads no drivers, and says so wherever it is given some."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import lagwise
from dynsys import systems
from lagwise.cli import app
from lagwise.diagnosis.pipeline import UNUSED_DRIVERS

pytestmark = pytest.mark.usefixtures("brief_training")

FRAME = pd.DataFrame({"y": systems.logistic(25), "heat": np.sin(np.arange(25))})


def test_drivers_add_a_warning_and_change_nothing_else():
    driven = lagwise.analyze(lagwise.read(FRAME, column="y", exog="heat"), surrogates=0)
    plain = lagwise.analyze(lagwise.read(FRAME, column="y"), surrogates=0)
    assert driven.warnings == (UNUSED_DRIVERS, *plain.warnings)
    assert driven.lyapunov.to_dict() == plain.lyapunov.to_dict()


def test_denoise_warns_of_them_too():
    with pytest.warns(UserWarning, match="drivers were not used|No rule") as caught:
        lagwise.denoise(lagwise.read(FRAME, column="y", exog="heat"))
    assert UNUSED_DRIVERS in [str(warning.message) for warning in caught]


@pytest.mark.parametrize("flags", [[], ["--window", "25"]], ids=["whole", "windows"])
def test_the_command_warns_once_of_its_drivers(tmp_path, flags):
    FRAME.to_csv(file := tmp_path / "in.csv", index=False)
    line = ["analyze", str(file), "--exog", "heat", "--surrogates", "0", *flags]
    result = CliRunner().invoke(app, line, catch_exceptions=False)
    assert result.exit_code == 0
    assert " ".join(result.stderr.split()).count(UNUSED_DRIVERS) == 1
