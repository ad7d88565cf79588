"""Step one cylindrical MEEP model. A standalone script, run by whichever interpreter has MEEP.

It reads one line of JSON, the job, from standard input, and answers in lines of JSON that begin with `MARK`,
since MEEP prints to the same stream. It ends as soon as its input is closed, so it cannot outlive its parent.
With `--version` it answers with MEEP's version alone.

Lengths are in cells, and times in the time that light takes to cross a cell of the medium with eps = mu = 1.
`job.py` builds the job.
"""

from __future__ import annotations

import json
import os
import signal
import sys
import threading
import time
from typing import Any

MARK = "dehoop-worker: "

# Loose enough for a single-precision build of MEEP. A change of convention would be a factor such as 2 or pi.
_SOURCE_TOLERANCE = 1e-5


def _send(message: object) -> None:
    # The first newline ends any line that MEEP has left unfinished.
    sys.stdout.write(f"\n{MARK}{json.dumps(message)}\n")
    sys.stdout.flush()


def _exit_with_parent() -> None:
    """The system closes the pipe when the parent ends, however that happens."""
    while os.read(sys.stdin.fileno(), 1):
        pass
    os._exit(1)


def _import_meep() -> Any:
    import meep

    if not hasattr(meep, "Simulation"):
        sys.exit("its module `meep` is not the FDTD solver (the package of that name on PyPI is unrelated)")
    return meep


def _slabs(meep: Any, job: dict[str, Any]) -> list[Any]:
    """The lower medium, made to reach beyond the cell, and a slab that holds the row of nodes on z = 0 alone."""
    depth = 2 * job["bottom"]["cells"]
    return [
        meep.Block(
            size=meep.Vector3(meep.inf, meep.inf, thickness),
            center=meep.Vector3(0, 0, middle),
            material=meep.Medium(**job[medium]),
        )
        for medium, thickness, middle in (("lower", depth, -depth / 2), ("boundary", 0.5, 0))
    ]


def _absorbers(meep: Any, job: dict[str, Any]) -> list[Any]:
    walls = (("side", meep.R, meep.High), ("top", meep.Z, meep.High), ("bottom", meep.Z, meep.Low))
    return [
        meep.PML(job[wall]["absorber"], axis, end, R_asymptotic=job[wall]["reflection"], pml_profile=lambda u: u**3)
        for wall, axis, end in walls
        if job[wall]["absorber"]
    ]


def _simulation(meep: Any, job: dict[str, Any]) -> Any:
    currents, courant = job["currents"], job["courant"]
    top, bottom = job["top"]["cells"], job["bottom"]["cells"]
    # MEEP uses the value at the middle of each step, but also asks for those at its ends.
    current = meep.CustomSource(lambda t: currents[min(int(t / courant), len(currents) - 1)], is_integrated=False)
    simulation = meep.Simulation(
        dimensions=meep.CYLINDRICAL,
        m=0,
        resolution=1,
        Courant=courant,
        cell_size=meep.Vector3(job["side"]["cells"], 0, top + bottom),
        geometry_center=meep.Vector3(0, 0, (top - bottom) / 2),
        default_material=meep.Medium(**job["upper"]),
        geometry=_slabs(meep, job),
        eps_averaging=False,
        boundary_layers=_absorbers(meep, job),
        sources=[
            meep.Source(current, meep.Ez, center=meep.Vector3(0, 0, z), amplitude=weight)
            for z, weight in job["sources"]
        ],
    )
    simulation.init_sim()
    return simulation


def _check_source(meep: Any, fields: Any, job: dict[str, Any]) -> None:
    """After one step from rest Dz = -J dt, if MEEP takes a source's amplitude as the current density of its node."""
    z, weight = max(job["sources"], key=lambda source: abs(source[1]))
    expected = -weight * job["currents"][0] * job["courant"]
    found = fields.get_field_from_comp(meep.Dz, meep.veccyl(0, z)).real
    if abs(found - expected) > _SOURCE_TOLERANCE * abs(expected):
        sys.exit(f"this MEEP scales a source on the axis differently: Dz is {found:g} in place of {expected:g}")


def _run(meep: Any, job: dict[str, Any]) -> None:
    meep.verbosity(0)
    simulation = _simulation(meep, job)
    fields, read = simulation.fields, simulation.fields.get_field_from_comp
    components = {"Er": meep.Er, "Ez": meep.Ez, "Hphi": meep.Hp}
    probes = [
        [(components[name], meep.veccyl(r, z), weight) for r, z, weight in nodes] for name, nodes in job["probes"]
    ]
    for step in range(1, len(job["currents"]) + 1):
        fields.step()
        if step == 1:
            _check_source(meep, fields, job)
        if step % job["stride"] == 0:
            _send([sum(weight * read(component, node).real for component, node, weight in probe) for probe in probes])
    _send({"cpu_seconds": time.process_time()})


def main() -> None:
    # Ctrl-C reaches the whole process group. An exception raised inside MEEP's callback would look like a crash.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.argv[1:] == ["--version"]:
        _send(_import_meep().__version__)
        return
    job = json.loads(sys.stdin.readline())
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    _run(_import_meep(), job)


if __name__ == "__main__":
    main()
