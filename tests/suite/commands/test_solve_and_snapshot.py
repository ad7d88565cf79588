"""`dehoop solve` and `dehoop snapshot`, and what all commands share."""

import subprocess
import sys

import numpy as np
import pytest

import dehoop
from dehoop.suite.files.output.safe_writing import write_files
from dehoop.suite.files.tables.trace_files import read_traces
from support import CASE_FILE, make_case, worst_error


@pytest.mark.parametrize("name", ["traces.csv", "deep/traces.npz"])
def test_solve_writes_traces_that_read_back_exactly(run, case_file, name):
    assert run("solve", case_file, "--out", name) == (0, "", "")
    case = dehoop.load_case(case_file)
    assert read_traces(case_file.parent / name, case) == dehoop.solve(case)


def test_the_files_are_plain_csv_and_npz(run, case_file):
    for name in "t.csv", "t.npz":
        run("solve", case_file, "--out", name)
    assert case_file.with_name("t.csv").read_text().startswith("t,near.Pi,near.Er,near.Ez,near.Hphi\n0.0,")
    with np.load("t.npz") as archive:
        assert np.array_equal(np.loadtxt("t.csv", delimiter=",", skiprows=1)[:, 3], archive["near.Ez"])


@pytest.mark.parametrize(("options", "limit"), [([], 1e-10), (["--inversion", "fourier"], 1e-6)])
def test_solve_by_sommerfeld(run, case_file, options, limit):
    assert run("solve", case_file, "--out", "t.csv", "--method", "sommerfeld", *options)[0] == 0
    case = dehoop.load_case(case_file)
    assert 0 < worst_error(case, read_traces(case_file.with_name("t.csv"), case), dehoop.solve(case)) < limit


@pytest.mark.meep
def test_solve_by_meep(run, case_file):
    case_file.write_text(CASE_FILE.replace("30e-9", "16e-9"))
    assert run("solve", case_file, "--out", "t.csv", "--method", "meep", "--cell-size", 0.025)[0] == 0
    case = dehoop.load_case(case_file)
    traces = read_traces(case_file.with_name("t.csv"), case)
    assert [component for _, component in traces] == ["Er", "Ez", "Hphi"]
    assert 0.01 < worst_error(case, traces, dehoop.solve(case)) < 0.15


def test_a_step_yields_the_potential_alone():
    assert list(dehoop.solve(make_case(waveform=dehoop.Step()))) == [("a", "Pi")]


@pytest.mark.parametrize(
    ("options", "code", "message"),
    [
        (["--method", "vanderpol"], 2, "Van der Pol"),
        (["--method", "fem"], 2, "invalid choice: 'fem'"),
        (["--cell-size", "0.01"], 2, "cell_size: is not an option of cagniard"),
        (["--method", "meep", "--cell-size", "nan"], 2, "cell_size = nan"),
        (["--method", "meep", "--cell-size", "1e-6"], 3, "GB"),
        (["--tolerance", "1e-15"], 3, "ask for a tolerance above"),
        (["--tol", "1e-3"], 2, "unrecognized arguments"),
        (["--out", "dry.toml"], 2, "is an input"),
        (["--out", "t.npy"], 2, "end it in .csv or .npz"),
        (["--out", "."], 2, "is a folder"),
        (["--out", "dry.toml/t.csv"], 2, "cannot be written"),
    ],
)
def test_a_refusal_is_one_message_and_leaves_the_old_file(run, case_file, options, code, message):
    old = case_file.with_name("t.csv")
    old.write_text("kept")
    found, _, error = run("solve", case_file, "--out", old, *options)
    assert found == code
    assert message in error.splitlines()[-1]
    assert error.count("dehoop: error") == 1
    assert (old.read_text(), case_file.read_text()) == ("kept", CASE_FILE)


def test_a_waveforms_file_is_not_overwritten(run, case_file):
    case_file.write_text(CASE_FILE.replace('"gaussian"\nwidth = 0.5e-9', '"sampled"\nfile = "pulse.csv"'))
    case_file.with_name("pulse.csv").write_text("t (ns),f\n0,0\n1,1\n2,1\n3,0\n")
    code, _, error = run("solve", case_file, "--out", "pulse.csv")
    assert (code, "is an input" in error) == (2, True)


def test_a_failure_while_writing_replaces_none_of_the_files(tmp_path):
    def full_disk(stream):
        stream.write(b"half")
        raise OSError(28, "No space left on device")

    for name in "ab":
        (tmp_path / name).write_text("old")
    with pytest.raises(dehoop.InputError, match="No space left"):
        write_files({tmp_path / "a": b"new", tmp_path / "b": full_disk})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "b": "old"}


def test_an_unknown_method_or_option_is_named():
    with pytest.raises(dehoop.InputError, match="did you mean 'sommerfeld'"):
        dehoop.solve(make_case(), "somerfeld")
    with pytest.raises(dehoop.InputError, match="inversion: is not an option of cagniard"):
        dehoop.solve(make_case(), inversion="fourier")


def test_the_module_runs_as_a_program(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "dehoop", "solve", "gone.toml", "--out", "t"], cwd=tmp_path, capture_output=True
    )
    assert (done.returncode, done.stdout) == (2, b"")
    assert done.stderr.startswith(b"dehoop: error: gone.toml: cannot be read")


def test_a_snapshot_shows_the_exact_field_and_names_its_fronts():
    case = make_case(upper=4.0, lower=1.0, height=0.5)
    axes = dehoop.snapshot(case, 25e-9, component="Ez", pixels=40).axes[0]
    assert {"direct", "reflected", "head wave", "transmitted"} <= {text.get_text() for text in axes.texts}
    image, (left, right, bottom, top) = axes.images[0].get_array(), axes.images[0].get_extent()
    z, r = (
        np.linspace(*ends, 2 * size + 1)[1::2]
        for ends, size in zip([(bottom, top), (left, right)], image.shape, strict=True)
    )
    exact = dehoop.field(
        25e-9, r[::5], z[::5, None], source=case.source, lower=case.lower, upper=case.upper, tolerance=1e-4
    )
    assert np.abs(image[::5, ::5] - exact["Ez"]).max() < 1e-3 * np.abs(exact["Ez"]).max()


def test_snapshot_on_the_command_line(run, case_file):
    code, _, error = run("snapshot", case_file, "--time", 1e-9, "--out", "field.pdf")
    assert (code, "must be after the source's delay" in error) == (2, True)
    assert run("snapshot", case_file, "--time", 6e-9, "--out", "field.pdf", "--extent", 3)[0] == 0
    assert case_file.with_name("field.pdf").read_bytes().startswith(b"%PDF")
