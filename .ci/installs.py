"""Install lagwise outside the checkout, as users would: python .ci/installs.py [routes lowest]

`routes` runs the main job from a wheel, an sdist and a git URL. `lowest` runs the tests on the
oldest release of each dependency that pyproject.toml allows. Both need the package index.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
JOB = (
    "analyze example:laser --out out",
    "search example:laser --horizon 100 --effort quick --out out",
)
# These need the notebooks and sktime extras, which set bounds of their own.
NOT_AT_LOWEST = ("tests/test_notebooks.py", "tests/test_docs.py", "tests/lagwise/test_sktime.py")


def environment(folder):
    """A new environment, as a function that runs one of its modules."""
    venv.create(folder / "env", with_pip=True)
    python = folder / "env" / ("Scripts" if os.name == "nt" else "bin") / "python"
    return lambda *line, cwd=folder: subprocess.run([python, "-m", *line], check=True, cwd=cwd)


def routes(folder):
    subprocess.run([sys.executable, "-m", "build", "-o", folder, ROOT], check=True)
    run = environment(folder)
    for source in (*folder.glob("*.whl"), *folder.glob("*.tar.gz"), f"git+{ROOT.as_uri()}"):
        run("pip", "install", "--quiet", source)
        for line in JOB:
            run("lagwise", *line.split(), cwd=tempfile.mkdtemp(dir=folder))
        run("pip", "uninstall", "--quiet", "--yes", "lagwise")


def lowest(folder):
    extras = PROJECT["optional-dependencies"]
    bounds = [*PROJECT["dependencies"], *extras["dask"], *extras["parquet"]]
    run = environment(folder)
    pins = [bound.replace(">=", "==", 1) for bound in bounds]
    run("pip", "install", "--quiet", "--editable", f"{ROOT}[dask,dev,parquet]", *pins)
    ignored = [f"--ignore={path}" for path in (*NOT_AT_LOWEST, "lagwise/sktime.py")]
    os.environ["NUMBA_CACHE_DIR"] = str(folder / "kernels")
    run("pytest", "-q", "-n", "2", *ignored, cwd=ROOT)


if __name__ == "__main__":
    for name in sys.argv[1:] or ("routes", "lowest"):
        with tempfile.TemporaryDirectory() as temporary:
            {"routes": routes, "lowest": lowest}[name](Path(temporary))
