"""The points at which the field is wanted."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .constants import LONGEST_LENGTH, MOST_VALUES, FloatArray
from .errors import InputError, check_type, checked_array, checked_number, listed

_RANGES = {"r": (0.0, LONGEST_LENGTH)} | dict.fromkeys("xyz", (-LONGEST_LENGTH, LONGEST_LENGTH))
# The placeholder default of `Receiver.z`. z must be given, but it follows the optional r, so Python requires a default.
_REQUIRED: Any = None


@dataclass(frozen=True)
class Receiver:
    """A named point at which the field is wanted, given by `r` and `z`, or by `x`, `y` and `z`.

    The form can change the components of a solution: see `Field`. The parameters are also its public attributes, and
    the coordinates of the form that was not used are None.

    Parameters
    ----------
    name : str
        The name in traces and reports: 1 to 100 printable characters, with no space at either end.
    r : float, optional
        The horizontal distance (m) from the source, along the +x axis. Give either `r` or `x`.
    z : float
        The height (m), which is negative in the ground. A point on a boundary is in the medium above it.
    x : float, optional
        The x coordinate (m).
    y : float, optional
        The y coordinate (m). With `x`, it is 0 unless given.

    Raises
    ------
    InputError
        If the name is not allowed, a coordinate is missing or out of range, or `r` comes with `x` or `y`.

    Examples
    --------
    >>> import dehoop
    >>> dehoop.Receiver("air", r=2.0, z=0.5)
    Receiver(name='air', r=2.0, z=0.5, x=None, y=None)
    >>> dehoop.Receiver("buried", x=-2.0, z=-0.1)
    Receiver(name='buried', r=None, z=-0.1, x=-2.0, y=0.0)
    """

    name: str
    r: float | None = None
    z: float = _REQUIRED
    _: KW_ONLY
    x: float | None = None
    y: float | None = None

    def __post_init__(self) -> None:
        check_type("name", self.name, str)
        if not (0 < len(self.name) <= 100 and self.name.isprintable() and self.name == self.name.strip()):
            raise InputError(
                f"name = {self.name[:100]!r}: must be 1 to 100 printable characters, with no space at either end"
            )
        for name, value in _coordinates(self.r, self.x, self.y, self.z).items():
            object.__setattr__(self, name, checked_number(name, value, *_RANGES[name], "m"))

    @property
    def position(self) -> tuple[float, float, float]:
        """(x, y, z), in m."""
        return self.x or self.r or 0.0, self.y or 0.0, self.z

    @property
    def place(self) -> dict[str, float]:
        """The coordinates (m) by name, in the form in which they were given."""
        return _coordinates(self.r, self.x, self.y, self.z)


class Points(NamedTuple):
    """The coordinates (m) of points, as arrays of one shape. `by_radius` says whether all were given by r and z.

    `x` is measured from the source. In a B-scan each point has its own source, whose place among the cylinders is
    `source_x` (m). Flat ground looks the same from every such place.
    """

    x: FloatArray
    y: FloatArray
    z: FloatArray
    by_radius: bool
    source_x: FloatArray | float = 0.0

    @classmethod
    def of(cls, receivers: Sequence[Receiver]) -> Self:
        """The positions of some receivers."""
        x, y, z = np.array([receiver.position for receiver in receivers]).T
        return cls(x, y, z, all(receiver.r is not None for receiver in receivers))

    @classmethod
    def checked(
        cls,
        r: ArrayLike | None,
        x: ArrayLike | None,
        y: ArrayLike | None,
        z: ArrayLike | None,
        source_x: ArrayLike | None = None,
    ) -> Self:
        """The points that a user's coordinates describe, broadcast together. There `x` has the origin of `source_x`."""
        given = {
            name: checked_array(name, values, *_RANGES[name], "m") for name, values in _coordinates(r, x, y, z).items()
        }
        if source_x is not None:
            if r is not None:
                raise InputError("source_x: is given beside r, which is measured from the source; give x and z")
            given["source_x"] = checked_array("source_x", source_x, *_RANGES["x"], "m")
        try:
            arrays = dict(zip(given, np.broadcast_arrays(*given.values()), strict=True))
        except ValueError:
            shapes = listed([str(values.shape) for values in given.values()])
            raise InputError(f"{listed(given)} have the shapes {shapes}: must broadcast together") from None
        if r is not None:
            return cls(arrays["r"], np.zeros_like(arrays["r"]), arrays["z"], by_radius=True)
        if source_x is None:
            return cls(arrays["x"], arrays["y"], arrays["z"], by_radius=False)
        return cls(np.asarray(arrays["x"] - arrays["source_x"]), arrays["y"], arrays["z"], False, arrays["source_x"])

    def described(self, index: int) -> str:
        """The coordinates of the point with this flat index, as text for a message."""
        x, y, z = (np.ravel(coordinate)[index] for coordinate in (self.x + self.source_x, self.y, self.z))
        return f"r = {x:g}, z = {z:g}" if self.by_radius else f"x = {x:g}, y = {y:g}, z = {z:g}"


def _coordinates(r: Any, x: Any, y: Any, z: Any) -> dict[str, Any]:
    """The given coordinates by name: r and z, or x, y and z. An argument of None is one that was not given."""
    if r is not None and (x is not None or y is not None):
        raise InputError(f"{'y' if x is None else 'x'}: is given beside r; give r and z, or x, y and z")
    if z is None or (r is None and x is None):
        raise InputError(f"{'z' if z is None else 'r' if y is None else 'x'}: is missing; give r and z, or x, y and z")
    return {"r": r, "z": z} if x is None else {"x": x, "y": 0.0 if y is None else y, "z": z}


def check_size(receivers: int, samples: int) -> None:
    """Raise an InputError if a result with these numbers of receivers and samples would be too large for memory."""
    if receivers * samples > MOST_VALUES:
        raise InputError(
            f"receivers: {receivers:,} with {samples:,} samples each make more than {MOST_VALUES:,} values; "
            "use fewer receivers or samples"
        )
