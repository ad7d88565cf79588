"""A whole problem: the media, the source, the receivers and the times."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any, TypeVar, cast

import numpy as np

from .constants import (
    LONGEST_TIME,
    MOST_RECEIVERS,
    MOST_SAMPLES,
    SHORTEST_LENGTH,
    FloatArray,
)
from .cylinders import Cylinder
from .errors import (
    InputError,
    MisplacedError,
    check_increasing,
    check_type,
    checked_array,
    checked_choice,
)
from .media import VACUUM, Medium
from .receivers import Points, Receiver, check_size
from .sources import Source
from .stack import Stack
from .units import NATURAL, SI, VACUA, shown_in

_Function = TypeVar("_Function", bound=Callable[..., Any])
_ON_SOURCE = "lies on the source, where the field is infinite; move it"
_IN_METAL = "lies inside the metal (lower.pec), where there is no field; put it at z >= {floor:g}"


class _Unstated(str):
    """The type of the default of `Case.units`, which equals "si" but can be told from an "si" that the user gave."""

    __slots__ = ()


_UNSTATED = _Unstated(SI)
# The default of `Case.lower`, which is told from a vacuum that the user gave by its identity.
_AS_UPPER = Medium()


@dataclass(frozen=True, kw_only=True, eq=False)
class Case:
    """A whole problem: the media, the source, the receivers and the times.

    A case is frozen, as are its parts, and checks its values when it is made. `dataclasses.replace` gives a changed
    copy. The parameters are also its public attributes; its methods are private.

    Parameters
    ----------
    lower : Medium, default Medium()
        The half-space beneath z = 0, or beneath the `layers`. It may be metal. If it is left out, it is the same as
        `upper`.
    source : Source
        The source, at x = y = 0.
    receivers : sequence of Receiver
        The points at which the field is wanted. Their names must differ by more than letter case.
    times : array_like, shape (n,)
        The times (s) at which the field is wanted. They must increase, and may be unevenly spaced.
    upper : Medium, default Medium()
        The half-space z >= 0, by default vacuum.
    title : str, default ""
        A title for reports and figures.
    layers : sequence of Medium, default ()
        Up to 100 media that have a `thickness`, from z = 0 downward.
    units : {"si", "natural"}, default "si"
        With "natural", c = eps_0 = mu_0 = 1 for every number in the case and in its results. No number is converted.
        The default is "natural" instead if the source or a medium comes from a natural case.
    cylinders : sequence of Cylinder, default ()
        Up to 20 circular cylinders along y, each inside one medium. They need a line source.

    Raises
    ------
    InputError
        If a value is out of range, the source or a receiver is inside metal or a cylinder, a receiver is on the source,
        or a cylinder is misplaced. Also if the waveform starts so abruptly that no component can be given: see `Step`.

    Examples
    --------
    A dipole 1 m above metal, and the same case with dry soil in place of the metal.

    >>> import dehoop
    >>> import dataclasses
    >>> over_metal = dehoop.Case(
    ...     lower=dehoop.Medium(pec=True),
    ...     source=dehoop.Source(height=1.0, waveform=dehoop.Ramp(width=1e-9, delay=10e-9)),
    ...     receivers=[dehoop.Receiver("below", r=0.0, z=0.0)],
    ...     times=[1e-6],
    ... )
    >>> over_soil = dataclasses.replace(over_metal, lower=dehoop.Medium(eps_r=3.0))

    Long after the ramp the field is static. The dipole's image has the strength 1 in metal and (3 - 1) / (3 + 1) in the
    soil, so on the surface the two fields are in the ratio (1 + 1/2) / (1 + 1).

    >>> ratio = dehoop.solve(over_soil)["below", "Ez"] / dehoop.solve(over_metal)["below", "Ez"]
    >>> ratio.round(3)
    array([0.75])
    """

    lower: Medium = _AS_UPPER
    source: Source
    receivers: Sequence[Receiver]
    times: FloatArray
    upper: Medium = VACUUM
    title: str = ""
    layers: Sequence[Medium] = ()
    units: str = _UNSTATED
    cylinders: Sequence[Cylinder] = ()

    def __post_init__(self) -> None:
        if self.lower is _AS_UPPER:
            object.__setattr__(self, "lower", self.upper)
        if self.units is _UNSTATED:
            object.__setattr__(self, "units", implied_units(self.source, Stack(self.upper, self.lower, self.layers)))
        with shown_in(checked_choice("units", self.units, VACUA)):
            self._check()

    def _check(self) -> None:
        for name in "upper", "lower", "layers", "cylinders":
            object.__setattr__(self, name, getattr(self.stack, name))
        check_source(self.stack, self.source)
        object.__setattr__(self, "source", self.source.placed_in(self.medium_at(self.source.height)))
        check_type("title", self.title, str)
        check_type("receivers", self.receivers, Sequence)
        object.__setattr__(self, "receivers", tuple(self.receivers))
        object.__setattr__(self, "times", checked_array("times", self.times, -LONGEST_TIME, LONGEST_TIME, "s"))
        check_increasing("times", self.times, 1, MOST_SAMPLES)
        if not 1 <= len(self.receivers) <= MOST_RECEIVERS:
            raise InputError(f"receivers: there are {len(self.receivers):,}; must be 1 to {MOST_RECEIVERS:,}")
        check_size(len(self.receivers), self.times.size)
        for receiver in self.receivers:
            check_type("receivers", receiver, Receiver)
        check_points(self.stack, self.source, self.points, [receiver.name for receiver in self.receivers])
        # Trace files are read in any letter case, so names must differ by more than that.
        name, count = Counter(receiver.name.casefold() for receiver in self.receivers).most_common(1)[0]
        if count > 1:
            raise InputError(f"receivers: {count} have the name {name!r} (in any letter case); rename them")

    @cached_property
    def stack(self) -> Stack:
        """All the media from the top down, in the case's units."""
        return Stack(self.upper, self.lower, self.layers, self.units, self.cylinders)

    @cached_property
    def points(self) -> Points:
        """The receivers' positions."""
        return Points.of(self.receivers)

    @property
    def components(self) -> tuple[str, ...]:
        """The names of the field components that a solution of this case has."""
        return components_at(self.stack, self.source, self.points)

    @property
    def media(self) -> tuple[Medium, ...]:
        """The media that waves can travel in, from the top down."""
        return self.stack.media

    @property
    def speeds(self) -> tuple[float, float]:
        """The lowest and the highest speed (m/s) of a wavefront."""
        return self.stack.speeds

    def range_of(self, receiver: Receiver) -> float:
        """The horizontal distance (m) from the source to a receiver."""
        return float(self.source.polar(*receiver.position[:2])[0])

    def distance_of(self, receiver: Receiver) -> float:
        """The distance (m) from the source to a receiver."""
        return math.hypot(self.range_of(receiver), receiver.z - self.source.height)

    def medium_at(self, z: float) -> Medium:
        """The medium at the height `z` (m)."""
        return self.stack.medium_at(z)


def in_case_units(function: _Function) -> _Function:
    """Decorate a function of a case, so that it writes its messages, labels and figures in that case's units."""

    @wraps(function)
    def wrapper(case: Case, *arguments: Any, **options: Any) -> Any:
        check_type("case", case, Case)
        with shown_in(case.units):
            return function(case, *arguments, **options)

    return cast(_Function, wrapper)


def implied_units(source: Source, stack: Stack) -> str:
    """The units of a problem that states none: those of the case that its source or media come from, or else SI."""
    check_type("source", source, Source)
    if source.case_units == SI and stack.units == NATURAL:
        raise InputError(
            'units: the source is that of an SI case, and a medium that of a natural one; give units="si" or '
            'units="natural" to say how all the numbers are meant, as none is converted'
        )
    return source.case_units or stack.upper.units


def components_at(stack: Stack, source: Source, points: Points) -> tuple[str, ...]:
    """The names of the components that a solution has at the `points`. Only two lossless media give Pi."""
    return source.components(by_radius=points.by_radius, potential=stack.is_two_lossless_media)


def check_source(stack: Stack, source: Source) -> None:
    """Raise an InputError if the source has the wrong type, lies inside metal, or is a point beside cylinders."""
    check_type("source", source, Source)
    if stack.index_at(source.height) == len(stack.media):
        raise InputError(f"source.height = {source.height:g}: {_IN_METAL.format(floor=stack.boundaries[-1])}")
    if stack.cylinders and not source.is_line:
        raise InputError(
            'source.shape = "point": cylinders are solved in 2-D only; give shape = "line", or no cylinders'
        )


def check_points(stack: Stack, source: Source, points: Points, names: Sequence[str] = ()) -> None:
    """Raise an InputError if a point is on the source or in metal, or either is in a cylinder, or there is no field.

    No component can be given if the fields contain impulses and the problem has no potential Pi. The message uses the
    receivers' `names`, if any are given.
    """
    distances = np.hypot(source.polar(points.x, points.y)[0], points.z - source.height)
    in_metal = stack.index_at(points.z) == len(stack.media)
    checks = [(distances < SHORTEST_LENGTH, _ON_SOURCE), (in_metal, _IN_METAL)]
    for number, cylinder in enumerate(stack.cylinders):
        if (is_inside := cylinder.clearance(points.source_x, source.height) <= 0).any():
            place = f"at x = {np.ravel(points.source_x)[np.argmax(is_inside)]:g} the source"
            raise MisplacedError(
                f"source.height = {source.height:g}: {place} lies in or on cylinders[{number}]; move it"
            )
        reason = f"lies inside cylinders[{number}], where the field is not computed; move it onto or off the surface"
        checks.append((cylinder.clearance(points.x + points.source_x, points.z) < 0, reason))
    for misplaced, reason in checks:
        if misplaced.any():
            index = int(np.argmax(misplaced))
            where = f"receivers: {names[index]!r}" if names else "the receiver"
            raise MisplacedError(f"{where} at {points.described(index)} {reason.format(floor=stack.boundaries[-1])}")
    components_at(stack, source, points)  # raises if there are no components
