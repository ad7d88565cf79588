"""Where everything lies in a solver's model, in the model's own axes, for the report to draw and describe."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from .background import Background
from .model import Scene, Shot


@dataclass(frozen=True)
class ModelLayout:
    """A model's geometry and antennas, and the flat ground that was found in it."""

    scene: Scene
    shots: Sequence[Shot]
    ground: Background

    @classmethod
    def of(cls, scene: Scene, shots: Sequence[Shot], ground: Background) -> Self:
        return cls(scene, shots, ground)
