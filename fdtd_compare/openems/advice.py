"""Advice on a model's mesh, in openEMS's terms."""

from ...analytic.problem.errors import listed
from ...analytic.problem.units import with_unit
from ..scene.advice import Adviser, Enlargement, rounded_down, side_name


class OpenemsAdviser(Adviser):
    """Words advice on a model whose drawing `unit` (m) is its DeltaUnit."""

    pml_cells = 8

    def __init__(self, unit: float) -> None:
        self._unit = unit

    def finer_grid(self, cell_size: float) -> str:
        return (
            f"Put the mesh's lines at most {self._length(rounded_down(cell_size))} apart around the source, the probes "
            "and the boundaries. Keep a line on each boundary and the excitation one cell long, and raise "
            "NumberOfTimesteps as the smallest cell shrinks."
        )

    def larger_domain(self, enlargement: Enlargement) -> str:
        moves = [f"{self._length(length)} at {side_name(side)}" for side, length in enlargement.distances.items()]
        text = f"Add lines at the same spacing for {listed(moves)}, and extend the ground over them."
        if enlargement.thickened:
            text += f" Set {listed(list(map(side_name, enlargement.thickened)))} to PML_{self.pml_cells}."
        return text

    def _length(self, length: float) -> str:
        """A length (m) with its unit, and also in drawing units if the number differs."""
        text, in_drawing = with_unit(length, "m"), f"{length / self._unit:.4g}"
        return text if text.split()[0] == in_drawing else f"{text} ({in_drawing} drawing units)"
