"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import dehoop

ROOT = Path(dehoop.__file__).parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("name", ["README.md", "docs/python.md", "docs/sommerfeld.md", "docs/layered.md"])
def test_the_python_examples_run(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    namespace = {}
    for code in blocks(ROOT / name, "python"):
        exec(code, namespace)
    assert "dehoop" in namespace


def test_the_examples_of_testing_a_solver_run(run, tmp_path):
    page = ROOT / "docs" / "your-solver.md"
    for folder in "suite", "tests":
        (tmp_path / folder).symlink_to(ROOT / folder)
    job = re.findall(r"- (dehoop .*)", blocks(page, "yaml")[0])
    commands = [shlex.split(line, comments=True) for line in [*"".join(blocks(page, "sh")).splitlines(), *job]]
    assert len(commands) == 7
    for program, *arguments in commands:
        if program == "cp":
            shutil.copy(*arguments)
        else:
            assert run(*arguments)[0] == 0
    assert (tmp_path / re.search(r"junit: (.*)", page.read_text())[1]).exists()
    namespace = {}
    exec(blocks(page, "python")[0], namespace)
    namespace["test_my_solver"]()


def test_the_example_study_runs_with_its_own_solver(run, case_file):
    page = ROOT / "docs" / "studies.md"
    (sweep, own), (solver,) = blocks(page, "toml"), blocks(page, "python")
    case_file.with_name("my_solver.py").write_text(solver)
    for text in sweep, own:
        case_file.with_name("study.toml").write_text(text)
        assert run("study", "study.toml")[0] == 0


def test_the_example_case_loads(tmp_path):
    (tmp_path / "dry.toml").write_text(blocks(ROOT / "docs" / "cases.md", "toml")[0])
    assert dehoop.load_case(tmp_path / "dry.toml").times.size == 601


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\s-]", "", each).lower().replace(" ", "-") for each in headings]
