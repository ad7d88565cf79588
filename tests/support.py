"""Cases and assertions that several test modules share."""

import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil

import dehoop
from dehoop.reports.verdicts.measures import peak_error, scale_trace

#: Files of each released format. They are never regenerated: they stand for what users keep.
STORED = Path(__file__).with_name("data")

WIDTH = 0.5e-9
PULSE = dehoop.Gaussian(width=WIDTH, delay=5e-9)
TIMES = np.linspace(0, 30e-9, 301)

CASE_FILE = """\
title = "Dry ground"

[lower]
eps_r = 9.0

[source]
height = 1.0
waveform = "gaussian"
width = 0.5e-9
delay = 5e-9

[time]
stop = 30e-9
samples = 301

[[receivers]]
name = "near"
r = 2.0
z = 0.5
"""


def make_case(*points, lower=9.0, upper=1.0, height=1.0, waveform=PULSE, times=TIMES, **source):
    """A case with receivers "a", "b", ... at the points (r, z) or (x, y, z).

    A medium is eps_r, or (eps_r, mu_r), or "pec".
    """
    places = [dict(zip("rz" if len(point) == 2 else "xyz", point, strict=True)) for point in points or [(2.0, 0.5)]]
    return dehoop.Case(
        upper=dehoop.Medium(*np.atleast_1d(upper)),
        lower=dehoop.Medium(pec=True) if lower == "pec" else dehoop.Medium(*np.atleast_1d(lower)),
        source=dehoop.Source(height=height, waveform=waveform, **source),
        receivers=[dehoop.Receiver(chr(97 + index), **place) for index, place in enumerate(places)],
        times=times,
    )


def worst_error(case, traces, exact):
    """The largest peak error of any trace, as a verdict measures it."""
    heights = {receiver.name: receiver.z for receiver in case.receivers}
    assert len(traces)
    return np.max(
        [
            peak_error(traces[key], exact[key], scale_trace(exact, key, case.medium_at(heights[key[0]]))[0])
            for key in traces
        ]
    )


def is_running(process_id):
    """An orphan that has ended stays listed, as a zombie, in a container with no init process."""
    try:
        return psutil.Process(process_id).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_for(condition):
    """Calls `condition` until its value is true, and gives that value."""
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@contextmanager
def started(command, **options):
    """A process that cannot outlast a failed test, and so hang the others."""
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()
