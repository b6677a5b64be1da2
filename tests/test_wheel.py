"""The wheel holds everything that the commands need."""

import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGES = ("dynsys", "nets", "genetic", "lagwise")


def test_the_wheel_holds_every_file_of_the_packages(tmp_path):
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT]
    subprocess.run(command, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        shipped = {name for name in wheel.namelist() if ".dist-info" not in name}
    files = (path for package in PACKAGES for path in (ROOT / package).rglob("*") if path.is_file())
    assert shipped == {
        p.relative_to(ROOT).as_posix() for p in files if "__pycache__" not in p.parts
    }
    assert {"lagwise/data/laser.csv", "lagwise/report/page.html", "nets/py.typed"} <= shipped
