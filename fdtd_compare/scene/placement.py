"""Checks for receivers, sources and solids in places where the grid's field cannot be compared with the exact one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...analytic.problem.errors import NotApplicableError, listed
from .background import Background
from .model import Dipole, Probe

# In the dipole's cell one component is on the dipole itself, and the other nodes are less than a cell from it. Their
# values are set by the cell size, and do not converge as the grid is refined.
_ON_SOURCE = "in the dipole's own cell, where the exact field is infinite and no component on the grid approximates it"
_IN_METAL = "in or behind the metal floor, where there is no field"
_IN_PML = "inside the PML, where the field is not physical"
_BESIDE_SOURCE = "in a cell next to the dipole's, where the grid cannot follow the field"
_ON_MAGNETIC_BOUNDARY = "on a boundary between two permeabilities, where the normal H has no one value"


class Placement:
    """Decides which receivers can be judged in a `background`, and collects warnings about suspect positions."""

    def __init__(self, background: Background) -> None:
        self._background, self._grid = background, background.blocks.grid
        self._left_out: dict[str, list[str]] = defaultdict(list)
        self._suspect: dict[str, dict[str, None]] = defaultdict(dict)
        self._any_kept = False

    def check_dipole(self, dipole: Dipole) -> None:
        """Refuse a dipole in the metal floor, and note one in a suspect position for `warnings`."""
        if self._is_in_metal(dipole):
            raise NotApplicableError(f"{dipole.label} is {_IN_METAL}; move it")
        self._note_if_suspect(dipole.label, dipole, dipole.kind == "magnetic" and dipole.axis == self._background.axis)

    def accept_receiver(self, name: str, probes: Sequence[Probe], dipoles: Sequence[Dipole]) -> bool:
        """Whether the receiver with these probes can be judged.

        The reason for leaving it out, or for suspecting its position, is noted for `warnings`.
        """
        cells, dipole_cells = ([self._grid.cell_of(node.position) for node in nodes] for nodes in (probes, dipoles))
        cells_apart = np.abs(np.array(cells)[:, None] - dipole_cells).max(axis=2).min()
        if not cells_apart or any(map(self._is_in_metal, probes)):
            self._left_out[_IN_METAL if cells_apart else _ON_SOURCE].append(name)
            return False
        for probe in probes:
            self._note_if_suspect(name, probe, probe.component == "H" + "xyz"[self._background.axis])
        if cells_apart == 1:
            self._suspect[_BESIDE_SOURCE][name] = None
        self._any_kept = True
        return True

    def warnings(self) -> list[str]:
        """Warnings on suspect positions and on receivers left out. If no receiver remains, the run is refused."""
        if not self._any_kept:
            raise NotApplicableError(f"every receiver is {', or '.join(self._left_out)}; add one some cells away")
        return [
            *(f"{why}: {listed(names)}" for why, names in self._suspect.items()),
            *(f"left out {listed(names)}: {why}" for why, names in self._left_out.items()),
            *self._faces_in_pml(),
        ]

    def _faces_in_pml(self) -> Iterator[str]:
        """A warning that names the solids that end inside the PML, where targets are not looked for."""
        blocks, grid = self._background.blocks, self._grid
        solids = blocks.solids[1 : blocks.first_wall]
        faces = np.reshape([[solid.low, solid.high] for solid in solids], (-1, 2, 3))[:, :, grid.axes]
        (low, high), (first, last) = blocks.bounds[:, grid.axes], grid.domain[:, grid.axes]
        first, last = first + grid.tolerance, last - grid.tolerance
        in_domain = ((faces[:, 0] < last) & (faces[:, 1] > first)).all(axis=1)
        in_pml = (((faces > first) & (faces < low)) | ((faces > high) & (faces < last))).any(axis=(1, 2))
        if labels := dict.fromkeys(solids[index].label for index in np.flatnonzero(in_domain & in_pml)):
            yield (
                f"what lies inside the PML is taken to reflect nothing, and that includes an end of {listed(labels)}; "
                "if a trace fails late, move that end to the edge of the domain"
            )

    def _height(self, node: Dipole | Probe) -> float:
        """The node's z (m) in the case's axes."""
        return self._background.case_position(node.position, node.position)[2]

    def _is_in_metal(self, node: Dipole | Probe) -> bool:
        stack = self._background.stack
        return stack.lower.pec and stack.medium_at(self._height(node)).pec

    def _note_if_suspect(self, name: str, node: Dipole | Probe, is_normal_h: bool) -> None:
        """Note a node inside the PML, or one whose H is normal to a boundary between two permeabilities and on it."""
        if self._grid.is_in_pml(node.position):
            self._suspect[_IN_PML][name] = None
        if is_normal_h:
            z = self._height(node)
            above, beneath = (self._background.stack.medium_at(height) for height in (z, z - self._grid.tolerance))
            if above.mu_r != beneath.mu_r and not beneath.pec:
                self._suspect[_ON_MAGNETIC_BOUNDARY][name] = None
