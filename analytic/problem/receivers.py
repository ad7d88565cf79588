"""The points at which the field is wanted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .constants import LONGEST_LENGTH, MOST_VALUES, SHORTEST_LENGTH, FloatArray
from .errors import InputError, check_type, checked_array, checked_number


@dataclass(frozen=True)
class Receiver:
    """A named point at the distance `r` (m) from the axis and the height `z` (m)."""

    name: str
    r: float
    z: float

    def __post_init__(self) -> None:
        check_type("name", self.name, str)
        if not (0 < len(self.name) <= 100 and self.name.isprintable() and self.name == self.name.strip()):
            raise InputError(
                f"name = {self.name[:100]!r}: must be 1 to 100 printable characters, with no space at either end"
            )
        object.__setattr__(self, "r", checked_number("r", self.r, 0.0, LONGEST_LENGTH, "m"))
        object.__setattr__(self, "z", checked_number("z", self.z, -LONGEST_LENGTH, LONGEST_LENGTH, "m"))


def check_size(receivers: int, samples: int) -> None:
    """Refuse a result too large to hold."""
    if receivers * samples > MOST_VALUES:
        raise InputError(
            f"receivers: {receivers:,} with {samples:,} samples each make more than {MOST_VALUES:,} values; "
            "use fewer receivers or samples"
        )


def checked_positions(r: ArrayLike, z: ArrayLike, height: float) -> tuple[FloatArray, FloatArray]:
    """Broadcast the coordinates (m) of receivers against each other, and refuse any on the source."""
    r = checked_array("r", r, 0.0, LONGEST_LENGTH, "m")
    z = checked_array("z", z, -LONGEST_LENGTH, LONGEST_LENGTH, "m")
    try:
        r, z = np.broadcast_arrays(r, z)
    except ValueError:
        raise InputError(f"r and z have the shapes {r.shape} and {z.shape}: must broadcast together") from None
    if (np.hypot(r, z - height) < SHORTEST_LENGTH).any():
        raise InputError(f"r = 0, z = {height:g}: this receiver lies on the source, where the field is infinite")
    return r, z
