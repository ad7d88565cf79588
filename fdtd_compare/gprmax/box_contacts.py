"""What a box that is not smoothed does to the faces that it shares: it writes its own material on their nodes."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...analytic.problem.errors import NotApplicableError
from ..recording import ModelFault
from ..scene.solids import PEC, Solid

# Only large boxes make ground, and every pair of these is compared.
_MOST_BOXES = 1000


class BoxContacts:
    """How the largest boxes among a model's solids touch and cover each other. Their corners are on the grid."""

    def __init__(self, solids: Sequence[Solid]) -> None:
        boxes = [each for each in solids if each.is_box]
        largest = np.argsort([-np.prod(each.high - each.low) for each in boxes], kind="stable")[:_MOST_BOXES]
        self._boxes = [boxes[index] for index in sorted(largest)]
        low, high = (np.reshape([getattr(each, end) for each in self._boxes], (-1, 3)) for end in ("low", "high"))
        #: By the indices of two boxes: how far they overlap along each axis, and whether the second covers the first.
        self._overlap = np.minimum(high[:, None], high) - np.maximum(low[:, None], low)
        self._covers = np.triu((self._overlap == (high - low)[:, None]).all(axis=2), 1)

    def check_covered_boxes(self) -> None:
        """Refuse a box that a later one covers, if a sheet of it may be left.

        gprMax averages the nodes on a covered box's faces afresh, unless they also belong to an earlier box that is
        not smoothed.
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
        """The fault of the first box that wipes out the surface of an earlier metal box, if one does."""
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
        """The indices of each two boxes of different media that share a part of a face, the earlier first."""
        touches = ((self._overlap > 0).sum(axis=2) >= 2) & (self._overlap >= 0).all(axis=2)
        for earlier, later in np.argwhere(np.triu(touches, 1)).tolist():
            if self._boxes[earlier].medium != self._boxes[later].medium:
                yield earlier, later
