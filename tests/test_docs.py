"""The manual's examples run, its flags and signatures match the code, and its links resolve."""

import inspect
import re
import shlex
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dehoop
from dehoop.fdtd_compare.meep.interpreter import find_meep
from dehoop.suite.commands.parser import build_parser

ROOT = Path(dehoop.__file__).parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md")), ROOT / "benchmarks" / "README.md"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def run_all(run, commands):
    for program, *arguments in commands:
        if program == "cp":
            shutil.copy(*arguments)
        elif arguments[-2] == ">":
            Path(arguments[-1]).write_text(run(*arguments[:-2])[1])
        else:
            assert run(*arguments)[0] == 0


def test_the_readme_runs_and_its_picture_is_one_of_the_report(run, tmp_path):
    page = ROOT / "README.md"
    (tmp_path / "tests").symlink_to(ROOT / "tests")
    lines = re.findall(r"^dehoop .*", "".join(blocks(page, "sh")), re.MULTILINE)
    run_all(run, [shlex.split(line, comments=True) for line in lines])
    exec(blocks(page, "python")[0], {})
    assert Path(re.search(r"cp (\S+) docs/gprmax.png", (ROOT / "Makefile").read_text())[1]).exists()


@pytest.mark.parametrize("name", ["docs/python.md", "docs/sommerfeld.md", "docs/cylinders.md"])
def test_the_python_examples_run(name):
    namespace = {}
    for code in blocks(ROOT / name, "python"):
        exec(code, namespace)
    assert "dehoop" in namespace


def test_the_examples_of_testing_a_solver_run(run, tmp_path):
    page = ROOT / "docs" / "your-solver.md"
    (tmp_path / "tests").symlink_to(ROOT / "tests")
    job = re.findall(r"- (dehoop .*)", blocks(page, "yaml")[0])
    commands = [shlex.split(line, comments=True) for line in [*"".join(blocks(page, "sh")).splitlines(), *job]]
    assert len(commands) == 10
    run_all(run, commands)
    assert (tmp_path / re.search(r"junit: (.*)", page.read_text())[1]).exists()
    namespace = {}
    exec(blocks(page, "python")[-1], namespace)
    namespace["test_my_solver"]()


@pytest.mark.parametrize("line", "".join(blocks(ROOT / "docs" / "models.md", "sh")).splitlines())
def test_each_example_model_passes_unless_the_manual_says_that_it_fails(run, tmp_path, line):
    (tmp_path / "tests").symlink_to(ROOT / "tests")
    arguments = []
    for word in shlex.split(line, comments=True)[1:]:
        arguments += sorted(map(str, Path().glob(word))) if "[" in word else [word]
    assert run(*arguments)[0] == (1 if line.endswith("# fails") else 0)


@pytest.mark.meep
def test_the_example_meep_script_passes_at_second_order_and_fails_with_each_stated_fault(run):
    page = ROOT / "docs" / "your-solver.md"
    script, case = blocks(page, "python")[0], blocks(page, "toml")[0]
    Path("wire.toml").write_text(case)

    def worst(old="", new=""):
        assert old in script
        subprocess.run([find_meep().python, "-c", script.replace(old, new)], check=True, capture_output=True)
        exact = dehoop.solve(replace(dehoop.load_case("wire.toml"), times=(mine := dehoop.Traces.load("wire.csv")).t))
        return max(np.abs(mine[key] - exact[key]).max() / np.abs(exact[key]).max() for key in mine)

    assert worst("resolution=40", "resolution=20") == pytest.approx(2.5e-2, rel=0.1)
    assert worst(", is_integrated=True") == pytest.approx(2.2e-2, rel=0.1)
    assert worst("6, mp.inf)", "6)") == pytest.approx(2.4e-2, rel=0.1)
    assert worst() == pytest.approx(6.0e-3, rel=0.1)
    assert run("check", "wire.toml", "wire.csv")[0] == 0


def test_the_example_study_runs_with_its_own_solver(run):
    page = ROOT / "docs" / "studies.md"
    (sweep, own), (solver,) = blocks(page, "toml"), blocks(page, "python")
    Path("dry.toml").write_text(run("example", "dry_ground")[1])
    Path("my_solver.py").write_text(solver)
    for text in sweep, own:
        Path("study.toml").write_text(text)
        assert run("study", "study.toml")[0] == 0


def test_the_example_case_loads(tmp_path):
    (tmp_path / "dry.toml").write_text(blocks(ROOT / "docs" / "cases.md", "toml")[0])
    assert dehoop.load_case(tmp_path / "dry.toml").times.size == 601


def test_the_usage_of_each_command_has_the_flags_of_its_help(capsys):
    def shown(*command):
        with pytest.raises(SystemExit):
            build_parser().parse_args([*command, "--help"])
        return capsys.readouterr().out

    usages = {usage.split()[1]: usage for usage in blocks(ROOT / "docs" / "commands.md", "text")}
    assert set(usages) == set(re.findall(r"^    (\w+) ", shown(), re.MULTILINE))
    for command, usage in usages.items():
        assert set(re.findall(r"--[a-z-]+", usage)) == set(re.findall(r"^  (--[a-z-]+)", shown(command), re.MULTILINE))


def test_the_manual_gives_the_parameters_and_defaults_of_each_function():
    page = (ROOT / "docs" / "python.md").read_text()
    calls = dict(re.findall(r"^(?:\| )?`(?:Traces\.)?(\w+)\((.*?)\)`", page, re.MULTILINE))
    assert {name for name in dehoop.__all__ if name.islower()} <= set(calls)
    for name, written in calls.items():
        owner = next(scope for scope in (dehoop, dehoop.Traces, dehoop.Source) if hasattr(scope, name))
        true = dict(inspect.signature(getattr(owner, name)).parameters)
        true.pop("self", None)
        stated = inspect.signature(eval(f"lambda {written}: None", {"Medium": dehoop.Medium})).parameters
        assert list(stated) == list(true)
        for key, parameter in stated.items():
            assert parameter.kind == true[key].kind, (name, key)
            # Coordinates are shown without their default of None, since one set of them is required.
            assert parameter.default == true[key].default or key in ("r", "x", "y", "z"), (name, key)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\s-]", "", title).lower().replace(" ", "-") for title in headings]
