"""The wheel holds one import name, and runs away from the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import dehoop


@pytest.mark.meep
def test_the_wheel_validates_a_case_beside_modules_with_clashing_names(tmp_path):
    source, site, work = tmp_path / "source", tmp_path / "site", tmp_path / "work"
    shutil.copytree(
        Path(dehoop.__file__).parent, source, ignore=shutil.ignore_patterns(".*", "out", "build", "*.egg-info")
    )
    build = ["wheel", "--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--wheel-dir", tmp_path, source]
    subprocess.run([sys.executable, "-m", "pip", *build], check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        names = wheel.namelist()
        wheel.extractall(site)
    assert {name.partition("/")[0] for name in names if ".dist-info/" not in name} == {"dehoop"}
    assert "dehoop/py.typed" in names
    assert not [name for name in names if {"tests", "examples", "benchmarks", "docs"} & set(name.split("/"))]

    work.mkdir()
    for clash in "analytic", "reports", "suite":
        (work / f"{clash}.py").write_text("raise SystemExit('the wrong module was imported')")
    script = "import sys, dehoop.suite.cli as cli; print(cli.__file__); sys.exit(cli.main())"

    def output(*arguments):
        command, environment = [sys.executable, "-c", script, *arguments], os.environ | {"PYTHONPATH": str(site)}
        done = subprocess.run(command, cwd=work, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert done.stdout.startswith(str(site))
        return done.stdout.partition("\n")[2]

    (work / "snow.toml").write_text(output("example", "faint_contrast"))
    output("validate", "snow.toml", "--require", "meep")
    assert (work / "out" / "index.html").exists()
