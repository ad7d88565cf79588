"""Fixtures that several test modules share."""

import pytest

from dehoop.suite.cli import main
from support import CASE_FILE


@pytest.fixture
def case_file(tmp_path):
    path = tmp_path / "dry.toml"
    path.write_text(CASE_FILE)
    return path


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs the command line in a temporary folder, and gives its exit code, output and error output."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        code = main([str(each) for each in arguments])
        return code, *capsys.readouterr()

    return run


@pytest.fixture(autouse=True)
def no_progress(monkeypatch):
    """A command shows its progress after a second, which a slow machine may reach in any test."""
    monkeypatch.setattr("dehoop.suite.progress._DELAY", 1e9)
