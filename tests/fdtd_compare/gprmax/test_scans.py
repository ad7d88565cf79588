"""B-scans, merged or in single files."""

from pathlib import Path

import pytest
from gprmax.fixtures import FIXTURES, checked, edited, errors, model_text, read_run, summary

import dehoop
from dehoop.suite.commands.gprmax_runs import gprmax_runs

MODEL, MERGED = model_text("pipe_scan"), FIXTURES / "pipe_scan_merged.h5"


def as_version_3_merges(folder):
    with edited(MERGED.name, folder) as file:
        del file["trace_metadata"], file.attrs["dx_dy_dz"], file.attrs["nx_ny_nz"]
        file["rxs/rx1"].attrs.clear()
    return folder / "edited.h5"


def test_each_trace_of_a_merged_scan_has_its_own_window(run):
    assert run("check", FIXTURES / "pipe_scan.in", MERGED)[0] == 0
    ends = {comparison["receiver"]: comparison["window"][1] for comparison in summary()["comparisons"]}
    assert list(ends) == [f"rx1_trace{number}" for number in range(1, 5)]
    assert ends["rx1_trace1"] > ends["rx1_trace2"] + 5e-11


def test_single_files_in_any_order_keep_their_numbers():
    files = [FIXTURES / f"pipe_scan{number}.h5" for number in (4, 2)]
    (run,), _ = gprmax_runs(FIXTURES / "pipe_scan.in", files, [None, None], None)
    assert run.scans == {"rx1": {2: "rx1_trace2", 4: "rx1_trace4"}}
    (one,), (merged,) = run.recordings, read_run(MODEL, MERGED).recordings
    assert all((values == merged.traces[key]).all() for key, values in one.traces.items())


def test_single_files_over_two_lossless_media_keep_the_names_that_baselines_hold(tmp_path):
    with edited("backwards2.h5", tmp_path) as file:
        file["rxs/rx1"].attrs["Position"] += [0.004, 0, 0]
    files = [tmp_path / "edited.h5", FIXTURES / "backwards2.h5"]
    runs, _ = gprmax_runs(FIXTURES / "backwards.in", files, [None, None], None)
    assert [run.recordings[0].case.receivers[0].name for run in runs] == ["rx1", "rx1"]


def test_a_scan_with_no_positions_takes_them_from_the_model(tmp_path):
    result = checked(MODEL, as_version_3_merges(tmp_path))
    assert errors(result) == errors(checked(MODEL, MERGED))
    assert "records no positions" in result.warnings[0]
    assert checked(MODEL.replace("#rx_steps: 0.040", "#rx_steps: 0.044"), tmp_path / "edited.h5").failures


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("\n#src_steps: 0.040 0 0\n#rx_steps: 0.040 0 0", "", "no #src_steps"), ("s: 0.040", "s: 0.200", "outside")],
)
def test_such_a_scan_needs_steps_that_stay_in_the_domain(tmp_path, old, new, message):
    with pytest.raises(dehoop.InputError, match=message):
        read_run(MODEL.replace(old, new), as_version_3_merges(tmp_path))


def test_a_scan_with_other_steps_is_refused(run):
    Path("model.in").write_text(MODEL.replace("#rx_steps: 0.040", "#rx_steps: 0.044"))
    code, _, error = run("check", "model.in", MERGED)
    assert (code, "does not match the model: the position of" in error) == (2, True)
