"""Installed outside the checkout, from a wheel and from a git URL, the demo works.

The libraries are those of the running environment, so that nothing is downloaded.
"""

import shutil
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(folder):
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT)
    return next(folder.glob("heatpulse-*.whl"))


def git_url(_):
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_demo_works_outside_the_checkout(source, tmp_path):
    home = tmp_path / "environment"
    venv.create(home)
    paths = sysconfig.get_paths("venv", vars={"base": home, "platbase": home})
    # A folder named in a .pth file lends its packages, but not its own link to the checkout.
    Path(paths["purelib"], "libraries.pth").write_text("\n".join(site.getsitepackages()))
    python = shutil.which("python", path=paths["scripts"])
    run(*PIP, "--python", python, "install", *OFFLINE, "--ignore-installed", source(tmp_path))

    where = run(python, "-c", "import heatpulse; print(heatpulse.__file__)", cwd=tmp_path)
    assert Path(where.strip()).is_relative_to(home)
    run(shutil.which("heatpulse", path=paths["scripts"]), "demo", "out", cwd=tmp_path)
    for name in ("rig.toml", "plan.toml", "run/shots/000001.h5", "report.html"):
        assert (tmp_path / "out" / name).stat().st_size
