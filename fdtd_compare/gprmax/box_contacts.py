"""Boxes that touch: one without dielectric smoothing writes its own material on the nodes of a shared face."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...analytic.problem.errors import NotApplicableError
from ..recording import ModelFault
from ..scene.solids import PEC, Solid

# Only this many of the largest boxes are examined, since every pair is compared, and only large boxes make ground.
_MOST_BOXES = 1000


class BoxContacts:
    """Which of a model's largest boxes touch or cover each other. Their corners must be on grid lines."""

    def __init__(self, solids: Sequence[Solid]) -> None:
        boxes = [solid for solid in solids if solid.is_box]
        largest = np.argsort([-np.prod(box.high - box.low) for box in boxes], kind="stable")[:_MOST_BOXES]
        self._boxes = [boxes[index] for index in sorted(largest)]
        low, high = (np.reshape([getattr(box, end) for box in self._boxes], (-1, 3)) for end in ("low", "high"))
        #: For the boxes i and j, `_overlap[i, j]` is their overlap (m) along each axis, and `_covers[i, j]` is whether
        #: j comes later and contains i.
        self._overlap = np.minimum(high[:, None], high) - np.maximum(low[:, None], low)
        self._covers = np.triu((self._overlap == (high - low)[:, None]).all(axis=2), 1)

    def check_covered_boxes(self) -> None:
        """Refuse a box that a later box covers, if a sheet of its material may remain on the grid.

        gprMax recomputes the averaged material at the nodes on a covered box's faces, unless those nodes also belong to
        an earlier box that is not smoothed.
        """
        is_covered = self._covers.any(axis=1)
        for earlier, box in self._touching():
            one, other = self._boxes[earlier], self._boxes[box]
            leaves_nodes = other.smoothing_remedy or other.medium in (PEC, None)
            if is_covered[box] and not is_covered[earlier] and one.smoothing_remedy and leaves_nodes:
                raise NotApplicableError(
                    f"{other.label}: later boxes cover it, but its material can stay where it touches the "
                    f"{one.label}, which is not smoothed; remove it"
                )

    def metal_faults(self) -> Iterator[ModelFault]:
        """A fault for the first unsmoothed box, if any, that overwrites the surface of an earlier metal box."""
        for earlier, box in self._touching():
            metal, other = self._boxes[earlier], self._boxes[box]
            if metal.medium == PEC and other.smoothing_remedy and not self._covers[[earlier, box]].any():
                yield ModelFault(
                    "smoothing-off",
                    f"The {other.label} is not smoothed, so it overwrites the nodes on the surface of the metal "
                    f"{metal.label}. That moves the surface by a cell. Put the metal's line after the other.",
                )
                return

    def _touching(self) -> Iterator[tuple[int, int]]:
        """The index pairs (earlier, later) of the boxes of different media that overlap or share a part of a face."""
        touches = ((self._overlap > 0).sum(axis=2) >= 2) & (self._overlap >= 0).all(axis=2)
        for earlier, later in np.argwhere(np.triu(touches, 1)).tolist():
            if self._boxes[earlier].medium != self._boxes[later].medium:
                yield earlier, later
