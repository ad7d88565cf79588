"""`dehoop study`: sweeps, users' solvers, failures, and resuming."""

import json
import os
import shutil
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from distributed import LocalCluster

import dehoop
from dehoop.reports.figures.sweep_plots import _SweepAxis
from dehoop.suite.study import plan, store
from dehoop.suite.study.runner import _tasks
from dehoop.suite.study.study_file import load_study
from dehoop.suite.study.user_code import find_solver
from support import CASE_FILE, STORED, is_running, started, wait_for

SOLVER = """\
import os, pathlib, subprocess
import dehoop

def solve(case, step=0.0, fault=""):
    from mine_helper import GAIN
    log = pathlib.Path({log!r})
    with log.open("a") as stream:
        print(os.getpid(), case.lower.eps_r, step, file=stream)
    if step < 0:
        subprocess.run(["sh", "-c", "echo $$ > child; while [ -e hold ]; do sleep 0.02; done"], cwd=log.parent)
    if fault == "crash":
        os._exit(1)
    if fault:
        raise {{"raise": ZeroDivisionError, "refuse": dehoop.NotApplicableError}}[fault]("=no <b>way</b>")
    return {{("near", "Ez"): (GAIN + step**2) * dehoop.solve(case)["near", "Ez"]}}
"""
MINE = 'methods = ["mine"]\n[solvers]\nmine = "mine_solver:solve"\n[sweep]\n'
# The study takes its points in a scrambled order, in which this one is the third.
HELD = MINE + '"mine.step" = [0.01, 0.02, 0.03, 0.04, -0.05, 0.06]'


@pytest.fixture
def study(case_file):
    """Writes a study file beside the case and a user's solver, in a folder that is not the current one."""
    folder = case_file.parent / "study"
    folder.mkdir()
    (folder / "mine_solver.py").write_text(SOLVER.format(log=str(case_file.with_name("calls"))))
    (folder / "mine_helper.py").write_text("GAIN = 1.0")

    def write(text):
        (folder / "study.toml").write_text(f'case = "../dry.toml"\n{text}')
        return folder / "study.toml"

    return write


def calls():
    """The process, eps_r and step of each call of the user's solver since the last look."""
    path = Path("calls")
    found = [tuple(map(float, line.split())) for line in path.read_text().splitlines()] if path.exists() else []
    path.unlink(missing_ok=True)
    return found


def summary():
    return json.loads(Path("out/summary.json").read_text())


def held_process():
    lines = Path("calls").read_text().splitlines() if Path("calls").exists() else []
    return next((int(line.split()[0]) for line in lines if line.endswith("-0.05")), None)


def test_the_product_is_run_and_reported(run, study):
    path = study(
        'methods = ["sommerfeld", "vanderpol"]\n[sweep]\n"lower.eps_r" = [2.0, 5.0, 20.0]\nsource.height = [0.1, 0.9]'
    )
    assert run("study", path, "--jobs", 2)[0] == 0
    found = summary()
    assert len({comparison["case"] for comparison in found["comparisons"]}) == 6 == len(found["omissions"])
    assert found["points"][1] == {
        "case": "lower.eps_r=2.0, source.height=0.9",
        "values": {"lower.eps_r": 2.0, "source.height": 0.9},
    }
    table = pd.read_csv("out/results.csv")
    done = table[table.status == "done"]
    assert (len(done), set(table.method[table.status == "not applicable"])) == (24, {"vanderpol"})
    assert ((done.peak_error > 0) & (done.peak_error < 1e-10) & (done.cpu_seconds > 0) & done.passed).all()
    assert done.groupby(["lower.eps_r", "source.height"]).peak_error.max().nunique() == 6
    names = {"work-precision", "error-against-lower-eps_r", "error-against-source-height", "map-sommerfeld"}
    assert {figure.name for figure in Path("out/figures").iterdir()} == {
        f"{name}.{kind}" for name in names for kind in ("png", "pdf")
    }


def test_any_value_of_the_case_and_each_methods_own_options_can_be_swept(study):
    sweep = {
        "upper.mu_r": 2,
        "time.samples": 11,
        "receivers.NEAR.r": 3,
        "receivers[0].z": -1,
        "source.quantity": "current",
    }
    lines = [f"{json.dumps(key)} = [{json.dumps(value)}]" for key, value in sweep.items()]
    lines += ['"meep.cell_size" = [0.1, 0.2]', '"sommerfeld.inversion" = ["laplace", "fourier"]']
    found = load_study(study('methods = ["meep", "sommerfeld", "vanderpol"]\n[sweep]\n' + "\n".join(lines)))
    assert [(point.method, *point.options.values()) for point in found.points()] == [
        ("meep", 0.1),
        ("meep", 0.2),
        ("sommerfeld", "laplace"),
        ("sommerfeld", "fourier"),
        ("vanderpol",),
    ]
    case = found.case(next(found.points()).values)
    assert (case.upper.mu_r, case.times.size, case.receivers, case.source.quantity) == (
        2,
        11,
        (dehoop.Receiver("near", 3, -1),),
        "current",
    )
    assert found.case({}).receivers[0].r == 2


def test_waveforms_with_different_keys_and_options_in_any_letter_case_can_be_swept(study):
    found = load_study(
        study(MINE + 'source.waveform = ["gaussian", "ricker"]\nSource.Frequency = [3e8]\nMine.nCells = [4]')
    )
    assert [type(found.case(point.values).source.waveform) for point in found.points()] == [
        dehoop.Gaussian,
        dehoop.Ricker,
    ]
    assert next(found.points()).options == {"nCells": 4}


def test_a_swept_waveform_may_be_spelt_as_in_a_case_file(study):
    found = load_study(study(MINE + 'source.waveform = ["Gaussian", " gaussian-derivative"]'))
    assert [type(found.case(point.values).source.waveform) for point in found.points()] == [
        dehoop.Gaussian,
        dehoop.GaussianDerivative,
    ]


@pytest.mark.parametrize("installed", [False, True])
def test_a_worker_that_outlives_a_run_takes_up_changed_code(study, monkeypatch, installed):
    folder = study("").parent
    monkeypatch.setattr(sys, "path", [str(folder)] * installed + sys.path)
    name = f"changing_{installed}"
    for gain in 1, 2:
        (folder / f"{name}.py").write_text(f"def solve(case):\n    return {gain}")
        assert find_solver(f"{name}:solve", folder.parent if installed else folder).load()(None) == gain


@pytest.mark.parametrize(
    ("body", "code", "words"),
    [
        ("pathlib.Path(__file__).write_text('')", 3, "changed while it ran"),
        ("sys.path.append(str(pathlib.Path(__file__).with_name('lib'))); import hidden", 0, "set solve.version"),
        ("case = dataclasses.replace(case, times=case.times[118:119])", 3, "other times than case.times"),
        ("raise KeyboardInterrupt('stop')", 3, "KeyboardInterrupt: stop"),
    ],
    ids=["edited", "unseen import", "few times", "interrupt"],
)
def test_a_result_that_cannot_be_trusted_is_not_stored(run, study, body, code, words):
    path = study(MINE)
    (path.parent / "lib").mkdir()
    (path.parent / "lib" / "hidden.py").touch()
    source = f"import dataclasses, pathlib, sys, dehoop\ndef solve(case):\n    {body}\n    return dehoop.solve(case)"
    path.with_name("mine_solver.py").write_text(source)
    assert run("study", path)[0] == code
    assert words in Path("out/index.html").read_text()
    assert not list(Path("out").glob("points/*"))


def test_close_values_keep_their_own_labels_and_axes_have_units():
    values = [1.00001, 1.00002, 1.0001]
    assert len(set(_SweepAxis("lower.eps_r", values).labels.values())) == 3
    assert _SweepAxis("source.width", [3e-9, 1e-9]).title == "source.width (s)"


@pytest.mark.meep
def test_meep_is_swept_by_its_cell_size(run, study, case_file):
    shutil.copy(Path(dehoop.__file__).parent / "docs/studies/near.toml", case_file)
    assert run("study", study('methods = ["meep"]\n[sweep]\n"meep.cells_per_wavelength" = [8, 16]'))[0] == 1
    coarse, fine = pd.read_csv("out/results.csv").groupby("meep.cells_per_wavelength").peak_error.max()
    assert coarse / fine == pytest.approx(4, rel=0.1)
    assert summary()["provenance"]["versions"]["meep"]


def test_only_what_has_changed_or_is_damaged_is_run_again(run, study, case_file):
    text = MINE + '"lower.eps_r" = [2.0, 3.0]\n"mine.step" = [0.01, 0.02]'

    def rerun(text=text, code=0):
        assert run("study", study(text), "--jobs", 1)[0] == code
        return sorted(call[1:] for call in calls())

    assert len(rerun()) == 4
    assert sorted(comparison["peak_error"] for comparison in summary()["comparisons"]) == pytest.approx(
        [1e-4, 1e-4, 4e-4, 4e-4]
    )
    first, second, third, _ = Path("out/points").iterdir()
    first.write_bytes(first.read_bytes()[:100])
    second.write_text(second.read_text().replace('"peak_error": ', '"peak_error": -'))
    assert len(rerun()) == 2
    # A new tolerance gives a new verdict from the stored errors.
    assert rerun("tolerance = 2e-4\n" + text.replace("3.0]", "3.0, 4.0]"), code=1) == [(4, 0.01), (4, 0.02)]
    assert third.exists()
    case_file.write_text(CASE_FILE.replace("z = 0.5", "z = 0.6"))
    assert len(rerun()) == 4
    Path("study/mine_helper.py").write_text("GAIN = 1.1")
    assert len(rerun(code=1)) == 4


def test_a_case_is_built_once_for_its_digest_and_again_only_to_be_run(run, study, monkeypatch):
    built, build = [], plan.build_case
    monkeypatch.setattr(plan, "build_case", lambda tables, files: built.append(tables) or build(tables, files))
    path = study(MINE + '"lower.eps_r" = [2.0]\n"mine.step" = [0.01, 0.02]')
    for expected in 1 + 2, 1:
        built.clear()
        assert run("study", path, "--jobs", 1)[0] == 0
        assert sum(tables["lower"]["eps_r"] == 2 for tables in built) == expected


def test_a_waveform_edited_during_a_study_is_run_and_stored_as_it_was_read(study, case_file):
    case_file.write_text(CASE_FILE.replace('"gaussian"\nwidth = 0.5e-9', '"sampled"\nfile = "pulse.csv"'))
    pulse = case_file.with_name("pulse.csv")
    pulse.write_text("t/ns,f\n0,0\n1,1\n2,1\n3,0")
    before = load_study(study(MINE))
    pulse.write_text("t/ns,f\n0,0\n1,2\n2,1\n3,0")
    (point,) = before.points()
    ((_, task),) = _tasks(before, [point], [0])
    assert task.case.source.waveform.values.tolist() == [0, 1, 1, 0]
    assert before.digest(point) == store.task_digest(store.case_digest(task.case), "mine", {})
    assert before.digest(point) != load_study(study(MINE)).digest(point)
    assert pulse.resolve() in map(Path.resolve, before.inputs())


def test_an_entry_is_not_used_with_other_versions(tmp_path):
    outcome = {"status": "not applicable", "reason": "", "versions": {"meep": "1.25.0"}}
    store.save(tmp_path, "task", outcome)
    assert store.load(tmp_path, "task", {"meep": "1.25.0"}) == outcome
    assert store.load(tmp_path, "task", {"meep": "1.28.0"}) is None


def test_a_study_file_and_an_entry_of_format_1_still_open():
    """They are never regenerated: they stand for what users keep."""
    found = load_study(STORED / "v1-study.toml")
    assert (found.size, found.tolerances, found.methods["mine"].function) == (6, {"mine": 0.1}, "solve")
    (entry,) = (json.loads(path.read_text()) for path in STORED.glob("points/*.json"))
    assert store.load(STORED, entry["task"], entry["outcome"]["versions"])["comparisons"][0]["peak_error"] > 0


def test_failed_points_lose_no_others_and_show_everywhere(run, study):
    path = study(
        MINE
        + '"mine.fault" = ["", "crash", "raise", "refuse"]\n"receivers.near.r" = [0, 2]\n"receivers.near.z" = [1.0]'
    )
    code, output, error = run("study", path, "--jobs", 2)
    assert (code, summary()["passed"], len(summary()["comparisons"]), error.count("dehoop: error")) == (3, False, 1, 1)
    table = pd.read_csv("out/results.csv")
    assert table.status[table["receivers.near.r"] == 2].tolist() == ["done", "error", "error", "not applicable"]
    assert table.reason.iloc[-1] == "'=no <b>way</b>"
    for text in output, Path("out/index.html").read_text(), Path("out/junit.xml").read_text():
        assert all(words in text for words in ("worker process died", "ZeroDivisionError", "lies on the source"))
        assert "<b>" not in text or text is output


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_study_leaves_no_worker_and_resumes(run, study, ending):
    Path("hold").touch()
    command = [sys.executable, "-m", "dehoop", "study", study(HELD), "--jobs", "1"]
    # A shell makes its background jobs ignore SIGINT, and the study would inherit that.
    attentive = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with started(command, stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=attentive) as process:
        worker = wait_for(held_process)
        finished = {call[2] for call in calls()} - {-0.05}
        wait_for(lambda: len(list(Path("out").glob("points/*.json"))) == len(finished))
        child = wait_for(lambda: Path("child").exists() and int(Path("child").read_text() or 0))
        (os.killpg if ending == signal.SIGINT else os.kill)(process.pid, ending)
        wait_for(lambda: not is_running(worker) and not is_running(child))
        if ending == signal.SIGINT:
            assert (process.wait(120), "Traceback" in process.stderr.read()) == (130, False)
    Path("hold").unlink()
    assert run("study", "study/study.toml")[0] == 0
    assert finished
    assert sorted([*finished, *(call[2] for call in calls())]) == [-0.05, 0.01, 0.02, 0.03, 0.04, 0.06]


def test_a_dask_cluster_survives_a_killed_worker_and_needs_none_of_our_files(run, study):
    Path("hold").touch()
    path = study(HELD)
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
        "silence_logs": 50,
    }
    with LocalCluster(
        n_workers=2, threads_per_worker=1, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **options
    ) as cluster:
        command = [sys.executable, "-m", "dehoop", "study", path, "--scheduler", cluster.scheduler_address]
        with started(command, stdout=subprocess.DEVNULL) as process:
            worker = wait_for(held_process)
            # The worker that takes over finds no solver where the study was.
            for name in "mine_solver.py", "mine_helper.py":
                path.with_name(name).rename(f"{name}.away")
            workers = {call[0] for call in calls()}
            for nanny in cluster.workers.values():
                os.kill(nanny.pid, signal.SIGKILL)
            Path("hold").unlink()
            assert process.wait(120) == 0
    assert worker in workers
    assert [call[0] in workers for call in calls() if call[2] == -0.05] == [False]
    assert len(summary()["comparisons"]) == 6
    # Local processes then find the cluster's results.
    for name in "mine_solver.py", "mine_helper.py":
        Path(f"{name}.away").rename(path.with_name(name))
    assert "6 stored, 0 to run" in run("study", path)[2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('method = ["meep"]', "method: unknown key; did you mean 'methods'"),
        ("methods = []", "methods: must be a list"),
        ('methods = ["somerfeld"]', "did you mean 'sommerfeld'"),
        ('methods = ["meep"]\ntolerance = -1', "tolerance = -1"),
        ('methods = ["meep"]\n[sweep]\n"lower.eps" = [1]', "lower.eps: unknown key; did you mean 'eps_r'"),
        ('methods = ["meep"]\n[sweep]\n"lowr.eps_r" = [1]', "did you mean 'lower'"),
        ('methods = ["meep"]\n[sweep]\n"source.height" = [1, 2]\n"lower.eps_r" = [2, -1]', "sweep: lower.eps_r = -1"),
        ('methods = ["meep"]\n[sweep]\n"lower.eps_r" = 2', "lower.eps_r: must be a list"),
        ('methods = ["meep"]\n[sweep]\n"lower.eps_r" = []', "lower.eps_r: must be a list"),
        ('methods = ["meep"]\n[sweep]\n"lower.eps_r" = [2, 2.0]', "has a value twice"),
        ('methods = ["meep"]\n[sweep]\n"receivers.far.r" = [2]', "unknown receiver 'far'"),
        ('methods = ["meep"]\n[sweep]\n"receivers.near.r" = [2]\n"receivers.r" = [3]', "sets the same value as"),
        ('methods = ["vanderpol"]\n[sweep]\n"vanderpol.tolerance" = [5.0]', "tolerance = 5.0"),
        ('methods = ["meep"]\n[sweep]\n"meep.tolerance" = [0.1]', "is not an option of meep"),
        ('methods = ["meep"]\n[sweep]\n"meep.boundary" = ["men"]', "boundary = 'men'"),
        ('methods = ["meep"]\n[sweep]\n"sommerfeld.tolerance" = [0.1]', "one of the methods"),
        (
            f'methods = ["meep"]\n[sweep]\nlower.eps_r = {list(range(1, 999))}\nlower.mu_r = {list(range(1, 999))}',
            "996,004 points",
        ),
        ('methods = ["mine"]\n[solvers]\nmine = "../x"', 'must be "module:function"'),
        ('methods = ["mine"]\n[solvers]\nmine = "mine_solver:run"', "mine_solver:run cannot be loaded: AttributeError"),
        ('methods = ["meep"]\n[solvers]\nmeep = "a:b"', "the name is taken"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_bad_study_exits_2_and_names_the_key(run, study, text, message):
    code, _, error = run("study", study(text))
    assert (code, error.count("\n")) == (2, 1)
    assert message in error


def test_without_meep_its_points_fail_and_the_others_are_kept(run, study, monkeypatch):
    monkeypatch.setenv("DEHOOP_MEEP_PYTHON", "no-such-python")
    code, _, error = run("study", study('methods = ["meep", "cagniard"]'))
    assert (code, "python3-meep" in error, summary()["not_run"], len(summary()["comparisons"])) == (
        3,
        True,
        ["meep"],
        4,
    )


@pytest.mark.parametrize("name", ["lossless", "meep_grid", "work_precision"])
def test_the_shipped_studies_load(name):
    assert load_study(Path(dehoop.__file__).parent / "docs" / "studies" / f"{name}.toml").size > 20


def test_a_study_names_what_is_untested_from_stored_points_too(run, study, case_file):
    case_file.write_text(CASE_FILE + '[[receivers]]\nname = "far"\nr = 3.0\nz = 0.5')
    path = study(MINE + '"time.stop" = [12.2e-9, 30e-9]')
    for stored in 0, 2:
        code, output, error = run("study", path, "--jobs", 1)
        assert (code, f"{stored} stored" in error) == (0, True)
        assert "at 2 points, mine: no trace is given for the receiver far" in output
        assert "at 1 point, mine: no sample covers the reflected wave at near" in output
