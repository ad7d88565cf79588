"""A gprMax run gets advice in gprMax's commands, and a rough current is quick to solve."""

import warnings

import numpy as np
from gprmax.fixtures import FIXTURES, model_text, read_run

import dehoop
from dehoop.fdtd_compare.gprmax.waveforms import SampledCurrent


def test_a_run_is_advised_in_commands():
    run = read_run(model_text("low_roof"), FIXTURES / "low_roof.h5")
    assert "Use `#domain: 0.3 0.252 0.002`" in run.faults[0].message
    assert run.layout.scene.grid_advice(0.0015).startswith("Use `#dx_dy_dz: 0.001 0.001 0.002`: dividing")


def test_a_rough_current_is_inverted_only_up_to_its_samples_own_band():
    t = 1e-10 * (np.arange(80) + 0.5)
    surge = SampledCurrent(times=t, values=np.exp(-t / 8e-10) - np.exp(-t / 3e-10))
    assert surge.for_inversion().bandwidth

    def field(waveform):
        source = dehoop.Source(height=0.1, waveform=waveform, quantity="current")
        with warnings.catch_warnings(action="ignore"):
            return dehoop.field(t, x=0.2, z=0.1, source=source, lower=dehoop.Medium(4, sigma=0.01), tolerance=1e-3)

    np.testing.assert_array_equal(field(surge)["Ez"], field(surge.for_inversion())["Ez"])
