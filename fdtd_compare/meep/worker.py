"""Step one MEEP model on a two-dimensional grid. A standalone script, run by whichever interpreter has MEEP.

It reads one line of JSON, the job, from standard input, and answers in lines of JSON that begin with `MARK`,
since MEEP prints to the same stream. It ends as soon as its input is closed, so it cannot outlive its parent.
With `--version` it answers with MEEP's version alone.

Lengths are in cells, and times in the time that light takes to cross a cell of the medium with eps = mu = 1.
`job.py` builds the job. Its positions are (r, z), and its components have cylindrical names, for a line source too.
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

# The relative tolerance of `_check_source`. It is loose enough for a single-precision build of MEEP, while a change of
# convention would be a factor such as 2 or pi.
_SOURCE_TOLERANCE = 1e-5


def _send(message: object) -> None:
    # The first newline ends any line that MEEP has left unfinished.
    sys.stdout.write(f"\n{MARK}{json.dumps(message)}\n")
    sys.stdout.flush()


def _exit_with_parent() -> None:
    """Exit when standard input closes. The system closes that pipe when the parent ends, however that happens."""
    while os.read(sys.stdin.fileno(), 1):
        pass
    os._exit(1)


def _import_meep() -> Any:
    import meep

    if not hasattr(meep, "Simulation"):
        sys.exit("its module `meep` is not the FDTD solver (the package of that name on PyPI is unrelated)")
    return meep


class _Frame:
    """The conversion of the job's positions and components to MEEP's coordinates.

    Without an azimuthal order the grid is Cartesian. MEEP's (X, Y, Z) are then (r, z, -phi), which is
    right-handed and leaves every component on the same nodes.
    """

    def __init__(self, meep: Any, order: int | None) -> None:
        self.meep, self.is_cartesian = meep, order is None
        self.keywords = {"dimensions": 2} if self.is_cartesian else {"dimensions": meep.CYLINDRICAL, "m": order}
        self.across, self.up = (meep.X, meep.Y) if self.is_cartesian else (meep.R, meep.Z)
        self._letters = dict(zip(("r", "phi", "z"), "xzy" if self.is_cartesian else "rpz", strict=True))

    def vector(self, r: float, z: float, phi: float = 0.0) -> Any:
        return self.meep.Vector3(r, z, phi) if self.is_cartesian else self.meep.Vector3(r, phi, z)

    def node(self, name: str, r: float, z: float, real: float, imaginary: float) -> tuple[Any, Any, complex]:
        """MEEP's component, position and weight for one of the job's nodes."""
        component = getattr(self.meep, name[0] + self._letters[name[1:]])
        place = self.meep.vec(r, z) if self.is_cartesian else self.meep.veccyl(r, z)
        return component, place, complex(real, imaginary) * (-1 if self.is_cartesian and name[1:] == "phi" else 1)


def _medium(meep: Any, frame: _Frame, medium: dict[str, Any]) -> Any:
    """The medium that makes square cells act as ones `stretch` times as high."""

    def stretched(value: float) -> Any:
        return frame.vector(value * medium["stretch"], value / medium["stretch"], value * medium["stretch"])

    return meep.Medium(
        epsilon_diag=stretched(medium["epsilon"]),
        mu_diag=stretched(medium["mu"]),
        E_susceptibilities=[
            getattr(meep, f"{kind}Susceptibility")(sigma_diag=stretched(strength), frequency=frequency, gamma=gamma)
            for kind, strength, frequency, gamma in medium["polarisations"]
        ],
    )


def _slabs(meep: Any, frame: _Frame, job: dict[str, Any]) -> list[Any]:
    """Each medium below the first, from its top to beyond the bottom wall. A later one covers an earlier one."""
    depth = 2 * job["bottom"]["cells"]
    return [
        meep.Block(
            size=frame.vector(meep.inf, depth, meep.inf),
            center=frame.vector(0, top - depth / 2),
            material=_medium(meep, frame, medium),
        )
        for top, medium in job["slabs"][1:]
    ]


def _strips(meep: Any, frame: _Frame, job: dict[str, Any]) -> list[Any]:
    """The cylinders, as runs of nodes along the rows. Each block ends a quarter of a cell beyond its nodes."""
    return [
        meep.Block(
            size=frame.vector(last - first + 0.5, 0.5, meep.inf),
            center=frame.vector((first + last) / 2, row),
            material=_medium(meep, frame, medium),
        )
        for row, first, last, medium in job["strips"]
    ]


def _absorbers(meep: Any, frame: _Frame, job: dict[str, Any]) -> list[Any]:
    walls = [("side", frame.across, meep.High), ("top", frame.up, meep.High), ("bottom", frame.up, meep.Low)]
    if frame.is_cartesian:
        walls.append(("side", frame.across, meep.Low))
    return [
        meep.PML(job[wall]["absorber"], axis, end, R_asymptotic=job[wall]["reflection"], pml_profile=lambda u: u**3)
        for wall, axis, end in walls
        if job[wall]["absorber"]
    ]


def _sources(meep: Any, frame: _Frame, job: dict[str, Any]) -> list[Any]:
    currents, courant = job["currents"], job["courant"]
    # MEEP samples a magnetic current at the start of each step and an electric one at its middle. Adding a quarter step
    # keeps rounding from changing either index. MEEP also asks for a value after the last step, which it does not use.
    current = meep.CustomSource(
        lambda t: currents[min(int(t / courant + 0.25), len(currents) - 1)], is_integrated=False
    )
    sources = []
    for name, r, z, *weight in job["sources"]:
        component, _, amplitude = frame.node(name, r, z, *weight)
        sources.append(meep.Source(current, component, center=frame.vector(r, z), amplitude=amplitude))
    return sources


def _simulation(meep: Any, frame: _Frame, job: dict[str, Any]) -> Any:
    top, bottom = job["top"]["cells"], job["bottom"]["cells"]
    simulation = meep.Simulation(
        **frame.keywords,
        resolution=1,
        Courant=job["courant"],
        cell_size=frame.vector(job["across"], top + bottom),
        geometry_center=frame.vector(0, (top - bottom) / 2),
        default_material=_medium(meep, frame, job["slabs"][0][1]),
        geometry=_slabs(meep, frame, job) + _strips(meep, frame, job),
        eps_averaging=False,
        boundary_layers=_absorbers(meep, frame, job),
        sources=_sources(meep, frame, job),
    )
    simulation.init_sim()
    return simulation


def _check_source(frame: _Frame, fields: Any, job: dict[str, Any]) -> None:
    """Exit unless MEEP takes an amplitude as its node's current density: one step gives D = -J dt or B = -M dt."""
    charge = job["currents"][0] * job["courant"]
    largest = max((abs(complex(*weight)) for _, _, _, *weight in job["sources"]), default=0.0)
    for name, r, z, *weight in job["sources"]:
        flux = {"E": "D", "H": "B"}[name[0]] + name[1:]
        component, place, amplitude = frame.node(flux, r, z, *weight)
        found, expected = fields.get_field_from_comp(component, place), -amplitude * charge
        if abs(found - expected) > _SOURCE_TOLERANCE * largest * abs(charge):
            sys.exit(f"this MEEP scales a source differently: {flux} is {found:g} in place of {expected:g}")


def _run(meep: Any, job: dict[str, Any]) -> None:
    meep.verbosity(0)
    frame = _Frame(meep, job["order"])
    simulation = _simulation(meep, frame, job)
    fields, read = simulation.fields, simulation.fields.get_field_from_comp
    probes = [[frame.node(*node) for node in nodes] for nodes in job["probes"]]
    for step in range(1, len(job["currents"]) + 1):
        fields.step()
        if step == 1:
            _check_source(frame, fields, job)
        if step % job["stride"] == 0:
            _send([sum(weight * read(component, node) for component, node, weight in probe).real for probe in probes])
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
