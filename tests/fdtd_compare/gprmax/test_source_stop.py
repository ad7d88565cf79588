"""A gprMax source that stops within its pulse."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from gprmax.fixtures import FIXTURES, edited, model_text, read_run, summary, worst_reported

import dehoop
from dehoop.fdtd_compare.gprmax.versions import Version
from dehoop.fdtd_compare.gprmax.waveforms import BuiltinWaveform, formula_current
from dehoop.fdtd_compare.scene.source_stop import pulse_end


def stopped_at(stop, folder):
    """The long model and its output, as if the source had stopped at another time."""
    with edited("long_stopped.h5", folder) as file:
        file["srcs/src1/excitation"].attrs["SourceStopTime"] = stop
        del file["srcs/src1/excitation/samples"]
    return model_text("long_stopped").replace("1.6e-9", repr(stop)), folder / "edited.h5"


def test_a_run_is_judged_until_the_stop_arrives(run):
    code, _, warnings = run("check", FIXTURES / "stopped.in", FIXTURES / "stopped.h5")
    assert (code, len(summary()["comparisons"]), worst_reported() < 5e-3) == (0, 6, True)
    assert "judged only until the stop can arrive: rx1 until 4.79 ns" in warnings


def test_the_cut_is_before_the_stop_shows_and_not_long_before():
    run = read_run(model_text("long_stopped"), FIXTURES / "long_stopped.h5")
    kept = {name: recording.judged_count(name) for recording in run.recordings for name, _ in recording.traces}
    assert len(kept) == 3
    with h5py.File(FIXTURES / "long.h5") as whole, h5py.File(FIXTURES / "long_stopped.h5") as stopped:
        for name, samples in kept.items():
            one, other = (file[f"rxs/{name}/Ez"][:] for file in (whole, stopped))
            shows = np.argmax(np.abs(one - other) > 1e-6 * np.abs(one).max())
            assert 0.85 * shows < samples <= shows


def test_a_receiver_with_too_little_left_is_left_out(tmp_path):
    run = read_run(*stopped_at(1.3e-9, tmp_path))
    assert [key for recording in run.recordings for key in recording.traces if recording.judged_count(key[0])] == [
        ("rx1", "Ez")
    ]
    assert run.warnings[-1].startswith("left out rx2 and rx3: #hertzian_dipole on line 9 stops at 1.3 ns")


def test_a_stop_that_leaves_too_little_everywhere_is_refused(tmp_path):
    with pytest.raises(dehoop.InputError, match="stops at 1 ns, within its pulse, which leaves too little"):
        read_run(*stopped_at(1e-9, tmp_path))


def test_a_stop_after_the_pulse_cuts_nothing(tmp_path):
    run = read_run(*stopped_at(2e-9, tmp_path))
    assert ([recording.judged_count("rx3") for recording in run.recordings], run.warnings) == ([651], [])


@pytest.mark.parametrize("stop", ["", " 0 5e-9"])
def test_the_output_of_a_model_with_another_stop_is_refused(run, stop):
    Path("model.in").write_text(model_text("stopped").replace(" 0 4.6e-9", stop))
    code, _, error = run("check", "model.in", FIXTURES / "stopped.h5")
    assert (code, "does not match the model: the source's stop time" in error) == (2, True)


@pytest.mark.parametrize("kind", ["gaussian", "gaussiandot", "gaussiandoubleprime", "ricker", "gauspulse"])
def test_a_pulse_ends_where_its_current_has_died_away(kind):
    waveform, _ = formula_current(BuiltinWaveform(kind, 1.0, 1e9), 3e-9, Version("4.0.1"))
    end = pulse_end(dehoop.Source(height=1.0, waveform=waveform, quantity="current"))
    t = np.linspace(0, 20e-9, 20001)
    current = np.abs(waveform.derivative(t))
    assert 1e-8 < current[t > end].max() / current.max() < 1e-6
