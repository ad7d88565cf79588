"""`dehoop validate`, from the command line to the files of its report."""

import csv
import json
import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import dehoop
from dehoop.analytic.problem.errors import SolverError
from dehoop.reports.verdicts.results import CaseResult
from dehoop.suite.files.cases.case_files import built_in_paths
from dehoop.suite.validation.references import APPROACH, Validation
from support import CASE_FILE, make_case

BUILT_IN = {path.stem: path for path in built_in_paths()}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(Path(path).read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def summary():
    return json.loads(Path("out/summary.json").read_text(), parse_constant=pytest.fail)


@pytest.mark.parametrize("name", BUILT_IN)
def test_each_built_in_case_passes_the_analytic_references(name):
    validation = Validation(CaseResult(name, dehoop.load_case(BUILT_IN[name])))
    validation.compare_analytic()
    methods = {each.method for each in validation.result.comparisons}
    # Over lossy ground Sommerfeld's is the exact solution, and MEEP is its other reference.
    # With cylinders MEEP is the only one, and test_buried_pipe.py runs it.
    stack = validation.result.case.stack
    others = set() if stack.cylinders else {"sommerfeld-fourier"}
    assert len(methods) >= 2 if stack.is_two_lossless_media else methods == others
    assert not validation.result.failures
    assert all(each.status == "not applicable" for each in validation.result.omissions)


def test_the_report_opens_with_the_papers_geometry_and_its_formula(run):
    code, output, error = run(
        "validate", *(BUILT_IN[name] for name in ("buried_source", "surface_step", "dry_ground")), "--skip", "meep"
    )
    assert (code, error) == (0, "")
    assert [each["case"] for each in summary()["problems"]] == ["dry_ground", "buried_source", "surface_step"]
    printed = [(each["case"], each["receiver"]) for each in summary()["comparisons"] if each["method"] == "paper"]
    assert printed == [("dry_ground", "air"), ("dry_ground", "axis")]
    assert re.search(r"Case +paper +sommerfeld", output)
    assert "one chain" in Page("out/index.html").text


@pytest.mark.parametrize(
    ("waveform", "times"),
    [
        pytest.param(dehoop.Step(), [0.5, 1.0], id="before the arrival"),
        pytest.param(dehoop.Step(), np.arange(40) / 4, id="on a jump"),
        pytest.param(dehoop.DoubleExponential(rise=1e-3, decay=50.0), [1.0, 40.0, 80.0], id="beyond the quadrature"),
    ],
)
def test_a_case_that_the_papers_formula_cannot_decide_is_left_to_the_references(waveform, times):
    case = dehoop.Case(
        units="natural",
        lower=dehoop.Medium(eps_r=9.0),
        source=dehoop.Source(height=1.0, waveform=waveform),
        receivers=[dehoop.Receiver("a", 3.0, 1.0)],
        times=times,
    )
    validation = Validation(CaseResult("case", case))
    validation.compare_analytic()
    assert {(each.method, each.passed) for each in validation.result.comparisons} == {("sommerfeld-real-s", True)}
    assert ("paper", "not applicable") in {(each.method, each.status) for each in validation.result.omissions}


def test_a_receiver_that_the_papers_formula_cannot_decide_is_named():
    validation = Validation(CaseResult("case", make_case((2.0, 0.5), (20.0, 0.5), waveform=dehoop.Step())))
    validation.compare_analytic()
    assert [each.receiver for each in validation.result.comparisons if each.method == "paper"] == ["a"]
    assert "not compared at b" in validation.result.untested[0]


def test_the_general_solution_approaches_van_der_pols_in_proportion_to_the_height():
    validation = Validation(CaseResult("surface", make_case((2.0, 0.0), height=0.0)))
    validation.compare_analytic()
    for differences in validation.approach_to_surface().values():
        assert [each / height for each, height in zip(differences, APPROACH, strict=True)][2:5] == pytest.approx(
            [differences[3] / APPROACH[3]] * 3, rel=0.02
        )


@pytest.mark.meep
def test_a_full_run_writes_every_file(run):
    code, output, _ = run("validate", BUILT_IN["faint_contrast"], BUILT_IN["surface_step"], "--require", "meep")
    found = summary()
    assert (code, found["schema"], found["passed"], found["not_run"], found["findings"]) == (0, 1, True, [], [])
    assert "PASS: 36 of 36 comparisons and 6 of 6 convergence tests" in output
    assert {each["method"] for each in found["comparisons"]} >= {"paper", "meep", "sommerfeld", "vanderpol"}
    assert all(0 <= each["peak_error"] <= each["tolerance"] and each["passed"] for each in found["comparisons"])
    for each in found["convergence"]:
        assert len(each["cell_sizes"]) == 3
        assert abs(each["order"] - 2) <= 0.2
        assert each["extrapolated_error"] <= 3e-4
        assert each["twice_extrapolated_error"] < 1e-6
    assert found["provenance"]["versions"]["meep"]

    tests = ElementTree.parse("out/junit.xml").getroot()
    assert int(tests.get("tests")) == len(found["comparisons"]) + len(found["convergence"])
    assert (tests.get("failures"), tests.get("errors"), tests.find(".//skipped")) == ("0", "0", None)
    page = Page("out/index.html")
    assert all(link.startswith(("#", "data:image/png")) for link in page.links)
    figures = re.findall(r"\]\((figures/\S+)\)", Path("out/report.md").read_text())
    assert len(figures) == 6 == sum(link.startswith("data:") for link in page.links)
    assert all(Path("out", name).read_bytes().startswith(b"\x89PNG") for name in figures)
    assert Path("out/traces/faint_contrast-meep.csv").read_text().startswith("t,above.Er,")


@pytest.mark.meep
def test_refining_adds_a_finer_grid_and_sharpens_the_extrapolation(run):
    assert run("validate", BUILT_IN["faint_contrast"], "--refine", "1")[0] == 0
    for each in summary()["convergence"]:
        assert each["cell_sizes"] == pytest.approx([0.0305, 0.0203, 0.0135, 0.009])
        assert each["twice_extrapolated_error"] < 5e-7  # 8e-7 on the default grids


@pytest.mark.parametrize("flags", ["--refine -1", "--refine 1.5", "--refine 99", "--refine 1 --skip meep"])
def test_a_bad_refinement_is_refused(run, case_file, flags):
    code, _, error = run("validate", case_file, *flags.split())
    assert (code, "--refine" in error) == (2, True)


@pytest.mark.meep
def test_a_pulse_under_way_at_zero_is_noted_in_the_report(run, case_file):
    case_file.write_text(BUILT_IN["faint_contrast"].read_text().replace("7e-9", "3e-9").replace("16e-9", "9e-9"))
    assert run("validate", case_file)[0] == 0
    assert "not negligible at t = 0" in summary()["warnings"][0]["message"]


def test_without_meep_the_report_says_that_it_is_incomplete(run, case_file, monkeypatch):
    monkeypatch.setenv("DEHOOP_MEEP_PYTHON", str(case_file.with_name("no-python")))
    code, output, _ = run("validate", case_file)
    assert (code, summary()["not_run"], summary()["verdict"]) == (0, ["meep"], "incomplete")
    for text in (
        output,
        Page("out/index.html").text.partition("The peak error is")[0],
        Path("out/report.md").read_text()[:1500],
    ):
        assert "incomplete" in text
        assert "apt-get install python3-meep" in text
        assert "PASS" not in text
    assert ElementTree.parse("out/junit.xml").find("testsuite").get("skipped") == "1"

    code, _, error = run("validate", case_file, "--require", "meep", "--out", "other")
    assert code == 3
    assert "conda" in error
    assert not list(Path("other").iterdir())


def test_a_pipe_that_meep_cannot_hold_is_not_validated(run, case_file):
    case_file.write_text(BUILT_IN["buried_pipe"].read_text().replace("eps_r = 9.0", "pec = true"))
    code, output, _ = run("validate", case_file)
    assert (code, summary()["not_run"], summary()["verdict"]) == (1, ["meep"], "incomplete")
    assert "cylinders[0].pec" in output
    assert "PASS" not in output


@pytest.mark.meep
def test_a_case_too_large_for_meep_is_refused_before_anything_runs(run, case_file):
    case_file.write_text(CASE_FILE.replace("r = 2.0", "r = 2000.0").replace("30e-9", "7e-6"))
    code, _, error = run("validate", case_file)
    assert code == 3
    assert re.fullmatch(r"dehoop: error: dry: .* hours and .* GB.*--skip meep\n", error)
    assert run("validate", BUILT_IN["dry_ground"], "--refine", "8")[2].endswith("a smaller --refine\n")


def test_a_solver_that_fails_is_no_pass_and_loses_no_other_result(run, case_file, monkeypatch):
    def refuse(*_, **__):
        raise SolverError("it did not converge")

    monkeypatch.setattr("dehoop.frequency_compare.sommerfeld.solve", refuse)
    code, _, error = run("validate", case_file, "--skip", "meep")
    assert (code, error) == (3, "dehoop: error: dry: sommerfeld: it did not converge\n")
    assert (summary()["passed"], len(summary()["comparisons"])) == (False, 5)
    assert ElementTree.parse("out/junit.xml").getroot().get("errors") == "2"


def test_an_exact_solution_that_fails_in_one_case_loses_no_other_case(run, case_file, monkeypatch):
    def solve_all_but_one(case, *method, **options):
        if case.title == "hard":
            raise SolverError("it did not converge")
        return dehoop.solve(case, *method, **options)

    hard = case_file.with_name("hard.toml")
    hard.write_text('title = "hard"\n' + re.sub(r"(?m)^title.*", "", CASE_FILE))
    monkeypatch.setattr("dehoop.suite.validation.references.solve", solve_all_but_one)
    code, _, error = run("validate", case_file, hard, "--skip", "meep")
    assert (code, error) == (3, "dehoop: error: hard: cagniard: it did not converge\n")
    assert not summary()["passed"]
    assert {each["case"] for each in summary()["comparisons"] if each["method"] == "sommerfeld"} == {"dry"}
    assert "not compared" in Page("out/index.html").text


def test_users_text_stays_text(run, tmp_path):
    title, name = "<script>x</script> & *b* [a](b) $\\frac$ \x1b[2J \x01", '=1+2,"<b>|../$_^$ 雪'
    paths = [tmp_path / folder / "[red]<i>.toml" for folder in "ab"]
    for path in paths:
        path.parent.mkdir()
        path.write_text(CASE_FILE.replace('"Dry ground"', json.dumps(title)).replace('"near"', json.dumps(name)))
    code, output, _ = run("validate", *paths, "--skip", "meep")
    assert code == 0
    assert "[red]<i>-2" in output

    page = Page("out/index.html")
    assert not page.tags & {"script", "b", "i"}
    assert title[:-7] in page.text
    assert name in page.text
    markdown = Path("out/report.md").read_text()
    assert r"&lt;script&gt;x&lt;/script&gt; &amp; \*b\* \[a\](b) \$" in markdown
    assert "\x1b" not in markdown
    assert ElementTree.parse("out/junit.xml").find(".//testcase").get("name") == f"{name}.Pi"
    assert summary()["comparisons"][0]["receiver"] == name
    files = [path for path in Path("out").rglob("*") if path.is_file()]
    assert all(re.fullmatch(r"[\w-]+\.\w+", path.name, re.ASCII) for path in files)
    with next(path for path in files if path.suffix == ".csv").open() as stream:
        assert next(csv.reader(stream))[1] == f"'{name}.Pi"
