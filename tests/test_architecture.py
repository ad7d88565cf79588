"""Imports run one way, the references are independent, and the public surface is deliberate."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import dehoop

ROOT = Path(dehoop.__file__).parent
LEVELS = {"analytic": 0, "frequency_compare": 1, "fdtd_compare": 1, "reports": 2, "suite": 3}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for folder in LEVELS
    for path in (ROOT / folder).rglob("*.py")
}
PROBLEM = {name for name in MODULES if name.startswith("analytic.problem.")}


def imports(module):
    """The project's modules that a module imports, in functions too, and the top names of all other imports."""
    ours, others = set(), set()
    for node in ast.walk(ast.parse(MODULES[module].read_text())):
        if isinstance(node, ast.Import):
            others |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            others.add(node.module.partition(".")[0])
        elif isinstance(node, ast.ImportFrom):
            base = [*module.split(".")[: -node.level], *filter(None, [node.module])]
            named = [".".join([*base, alias.name]) for alias in node.names]
            ours |= {".".join(base), ".".join([*base, "__init__"]), *named} & MODULES.keys()
    return ours, others


@pytest.mark.parametrize("module", MODULES)
def test_imports_run_one_way(module):
    folder, (ours, others) = module.partition(".")[0], imports(module)
    assert all(other == folder or LEVELS[other] < LEVELS[folder] for other in (name.partition(".")[0] for name in ours))
    assert not others & {"dehoop", *LEVELS}


@pytest.mark.parametrize(
    ("folder", "unknown"),
    [
        ("reports.verdicts", ("reports.diagnosis", "reports.assessment", "reports.pages", "reports.figures")),
        ("reports.diagnosis", ("reports.assessment", "reports.pages", "reports.figures")),
        ("reports", ("fdtd_compare.meep", "fdtd_compare.gprmax")),
        ("fdtd_compare.meep", ("fdtd_compare.gprmax",)),
        ("fdtd_compare.gprmax", ("fdtd_compare.meep",)),
    ],
)
def test_a_folder_knows_nothing_of_those_built_on_it(folder, unknown):
    used = {each for name in MODULES if name.startswith(folder) for each in imports(name)[0]}
    assert used
    assert not [name for name in used if name.startswith(unknown)]


@pytest.mark.parametrize("name", [name for name in MODULES if name.endswith("__init__")])
def test_each_folder_is_packaged_and_has_a_map_of_its_files(name):
    folder = MODULES[name].parent
    mapped = re.findall(r"^(\w+)/? {2,}", ast.get_docstring(ast.parse(MODULES[name].read_text())), re.MULTILINE)
    present = {path.stem for path in folder.iterdir() if path.is_dir() or path.suffix == ".py"}
    assert set(mapped) == present - {"__init__", "__pycache__", "templates"}
    assert f'"dehoop.{name.removesuffix(".__init__")}",' in (ROOT / "pyproject.toml").read_text()


@pytest.mark.parametrize("reference", ["frequency_compare", "fdtd_compare", "analytic.closed_forms", "analytic.paper"])
def test_a_reference_shares_only_the_problem(reference):
    own = {name for name in MODULES if name.startswith(reference)}
    used = set().union(*(imports(name)[0] for name in own))
    assert "analytic.problem.case" in used
    assert used <= own | PROBLEM
    assert not any("importlib" in imports(name)[1] for name in own)


def test_the_problem_knows_no_solver_and_the_solution_no_reference():
    assert set().union(*(imports(name)[0] for name in PROBLEM)) <= PROBLEM
    for reference in "analytic.closed_forms", "analytic.paper":
        own = {name for name in MODULES if name.startswith(reference)}
        assert not any(own & imports(name)[0] for name in MODULES.keys() - own if name.startswith("analytic"))


def test_the_meep_worker_stands_alone():
    ours, others = imports("fdtd_compare.meep.worker")
    assert not ours
    assert others - sys.stdlib_module_names <= {"meep", "numpy"}


def test_solving_a_case_loads_no_heavy_library(case_file, tmp_path):
    script = "import sys; from dehoop.suite.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", script, "solve", case_file, "--out", tmp_path / "traces.csv"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "numpy" in loaded
    assert not {"scipy", "matplotlib", "jinja2", "rich", "h5py"} & set(loaded)


def test_every_public_name_exists_and_is_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text()
    for name in dehoop.__all__:
        assert getattr(dehoop, name).__doc__
        assert f"`{name}" in manual
