"""Models that gprMax accepts in less usual forms: silent sources, layers of receivers, orders, and processed files."""

import shutil

import numpy as np
import pytest
from gprmax.fixtures import FIXTURES, PYTHON_RUNS, edited, model_text, read_model, read_run

import dehoop
from dehoop.suite.commands.gprmax_runs import gprmax_runs

PLATE = (PYTHON_RUNS / "plate.in").read_text()


@pytest.mark.parametrize(
    ("definition", "attributes"),
    [
        ("#waveform: ricker 0 5e8 mute", {"WaveformAmplitude": 0.0}),
        ("#waveform: contsine 0 5e8 mute", {"WaveformAmplitude": 0.0, "WaveformType": "contsine"}),
        ("#excitation_file: {folder}/mute.txt", {"WaveformType": "user"}),
    ],
)
def test_a_source_with_no_current_is_ignored_even_on_a_receiver(tmp_path, definition, attributes):
    (tmp_path / "mute.txt").write_text("mute\n0\n0\n0\n0")
    with edited("python_api/plate.h5", tmp_path) as file:
        file.move("srcs/src1", "srcs/src2")
        file.copy("srcs/src2", "srcs/src1")
        file["srcs/src1"].attrs["Position"] = file["rxs/rx1"].attrs["Position"]
        file["srcs/src1/excitation"].attrs.update(attributes)
        file["srcs/src1/excitation/samples"][:] = 0
    lines = f"#hertzian_dipole: z 0.172 0.14 0 mute\n{definition.format(folder=tmp_path)}\n"
    run, alone = read_run(lines + PLATE, tmp_path / "edited.h5"), read_run(PLATE, PYTHON_RUNS / "plate.h5")
    (recording,), (expected,) = run.recordings, alone.recordings
    assert (recording.case.source, recording.case.receivers) == (expected.case.source, expected.case.receivers)
    assert not recording.other_sources
    assert run.warnings == ["ignored #hertzian_dipole on line 1, in which there is no current"]


def test_a_model_whose_only_source_is_silent_is_refused_with_its_line(tmp_path):
    with edited("python_api/plate.h5", tmp_path) as file:
        file["srcs/src1/excitation"].attrs["WaveformAmplitude"] = 0.0
        file["srcs/src1/excitation/samples"][:] = 0
    with pytest.raises(dehoop.InputError, match="no current in #hertzian_dipole on line 8"):
        read_run(PLATE.replace("ricker 1", "ricker 0"), tmp_path / "edited.h5")


def test_an_array_through_the_thickness_has_a_second_layer_that_is_left_out(tmp_path):
    with edited("python_api/plate.h5", tmp_path) as file:
        file.copy("rxs/rx1", "rxs/rx2")
        file["rxs/rx2"].attrs["Position"] = [0.172, 0.14, 0.004]
        file["rxs/rx2/Ez"][:] = 0
    text = PLATE.replace("#rx: 0.172 0.14 0 surface Ez", "#rx_array: 0.172 0.14 0 0.172 0.14 0.004 0.02 0 0")
    run = read_run(text, tmp_path / "edited.h5")
    assert list(run.recordings[0].traces) == [("rx1", "Ez")]
    assert run.warnings[0].startswith("left out rx2: on a face of the 2-D model's thin axis")


@pytest.mark.parametrize(("span", "layers"), [(("0", "0.008"), [0, 1, 2]), (("inf", "inf"), [1])])
def test_a_te_model_has_its_field_in_the_middle_of_three_layers(span, layers):
    text = (PYTHON_RUNS / "te_mode.in").read_text() + "#rx_array: 0.1 0.1 {} 0.1 0.1 {} 0 0 0".format(*span)
    model = read_model(text)
    assert model.receiver_cells(model.mesh)[2:, 2].tolist() == layers


def test_only_the_names_that_a_model_gives_are_labels():
    assert read_run(PLATE, PYTHON_RUNS / "plate.h5").receiver_labels == {"rx1": "surface"}
    assert read_run(model_text("pipe"), FIXTURES / "pipe.h5").receiver_labels == {}


def test_the_receivers_of_a_subgrid_are_named_as_ignored(tmp_path):
    with edited("python_api/plate.h5", tmp_path) as file:
        file.copy("rxs/rx1", "subgrids/fine/rxs/rx1")
    assert read_run(PLATE, tmp_path / "edited.h5").warnings[0].startswith("ignored rx1 of the subgrid 'fine'")


def test_an_order_of_interpolation_is_the_kind_of_that_order():
    texts = (model_text("from_file").replace("cubic 0", kind) for kind in ("cubic 0", "3 0"))
    cubic, third = (read_run(text, FIXTURES / "from_file.h5").recordings[0].case.source.waveform for text in texts)
    assert np.array_equal(cubic.values, third.values)
    with pytest.raises(dehoop.InputError, match="or an order from 0 to"):
        read_model(model_text("from_file").replace("cubic 0", "-1 0"))


@pytest.mark.parametrize("folder", [".", "output_dir"])
@pytest.mark.parametrize("name", ["scan", "site7"])
def test_with_fixed_geometry_the_first_processed_file_serves_every_trace(tmp_path, folder, name):
    (tmp_path / folder).mkdir(exist_ok=True)
    (model := tmp_path / f"{name}.in").write_text("#python:\n#end_python:")
    shutil.copy(PYTHON_RUNS / "scan.in", tmp_path / f"{name}1_processed.in")
    first, third, merged = (
        shutil.copyfile(PYTHON_RUNS / f"scan{end}.h5", tmp_path / folder / f"{name}{end}.h5")
        for end in (1, 3, "_merged")
    )
    for files, traces in ([first, third], [1, 3]), ([merged], [1, 2, 3]):
        (run,), _ = gprmax_runs(model, files, [None] * len(files), None)
        assert list(run.scans["rx1"]) == traces
    # A second processed file shows that the Python ran for each trace, so the third trace needs its own.
    shutil.copy(PYTHON_RUNS / "scan.in", tmp_path / f"{name}2_processed.in")
    with pytest.raises(dehoop.InputError, match="--write-processed"):
        gprmax_runs(model, [third], [None], None)
