"""The plane waves of each horizontal wavenumber, as voltages and currents on a TM and a TE transmission line.

For a wave that runs along the horizontal unit vector u, with v = z x u, and with Gamma^2 = lambda^2 + eta zeta:

    TM:  V = E_u,  I = H_v,   Z = Gamma / eta          TE:  V = E_v,  I = -H_u,  Z = zeta / Gamma

A horizontal current drives them as a shunt source, and a vertical one drives the TM line as a series source. Each
line is solved from its two ends towards the source. Every exponential decays, and no step subtracts nearly equal
numbers, so thick layers, thin ones and good conductors all keep full precision.
"""

import math
import weakref
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...analytic.problem.constants import ComplexArray
from .complex_functions import exp, expm1, root_and_inverse
from .ground import SourceInStack

# The number of layers after which a solution is rescaled. Each can multiply it by its contrast in impedance, and this
# many cannot make it overflow.
_LAYERS_BETWEEN_SCALINGS = 4

_InexactArray = NDArray[np.inexact[Any]]
_ArrayOrFloat = _InexactArray | float
#: V and I of a source-free solution. I flows towards the end of the line whose boundary condition it satisfies.
_State = tuple[_ArrayOrFloat, _ArrayOrFloat]
#: A vertical path: the index of each medium that it crosses, and its length (m) in that medium.
_VerticalPath = tuple[tuple[int, float], ...]


class VoltageAndCurrent(NamedTuple):
    """V and the upward I at a receiver, as (wavenumber, s), for a source of unit strength."""

    voltage: _InexactArray
    current: _InexactArray


class _LineSection(NamedTuple):
    """One medium's section of a line, as it is solved from one end towards the source."""

    #: The heights (m) at which the solution enters and leaves the medium. In the source's medium it ends at the source.
    entry: float
    exit: float
    #: V and I at the entry.
    state: _State
    #: The path from the exit to the source.
    to_source: _VerticalPath
    #: The product of the rescalings of the solution between the entry and the source.
    scale: _ArrayOrFloat


class PlaneWaves:
    """The TM and TE lines at some wavenumbers (1/m) and frequencies (1/s).

    `receiver_media` are the indices of the media in which the field is wanted.
    """

    def __init__(
        self, ground: SourceInStack, wavenumbers: ComplexArray, s: ComplexArray, receiver_media: Collection[int]
    ) -> None:
        self.ground, self.receiver_media, self.wavenumbers = ground, receiver_media, wavenumbers[:, None]
        self.eta, self.zeta = ground.constants(s)
        self._roots: dict[int, tuple[ComplexArray, ComplexArray]] = {}
        self._decays_minus_one: dict[tuple[int, float], ComplexArray] = {}
        self._decays: dict[tuple[int, float, _VerticalPath], ComplexArray] = {}
        self._exponents: dict[_VerticalPath, ComplexArray | int] = {}

    def gamma(self, medium: int) -> ComplexArray:
        """Gamma (1/m) in a medium, as (wavenumber, s): the vertical propagation constant, with a positive real part."""
        return self._root(medium)[0]

    def inverse_gamma(self, medium: int) -> ComplexArray:
        return self._root(medium)[1]

    def _root(self, medium: int) -> tuple[ComplexArray, ComplexArray]:
        if medium not in self._roots:
            self._roots[medium] = root_and_inverse(self.wavenumbers**2 + self.eta[medium] * self.zeta[medium])
        return self._roots[medium]

    def decay(self, medium: int, length: float, extra_path: _VerticalPath = ()) -> ComplexArray:
        """exp(-Gamma length) in a medium, times the decay along an `extra_path`.

        The last two results are cached, since both lines and both kinds of source need the same ones at each height.
        """
        if extra_path not in self._exponents:
            self._exponents[extra_path] = sum(depth * self.gamma(index) for index, depth in extra_path)
        if (key := (medium, length, extra_path)) not in self._decays:
            latest = dict([*self._decays.items()][-1:])
            self._decays = latest | {key: exp(-length * self.gamma(medium) - self._exponents[extra_path])}
        return self._decays[key]

    def decay_minus_one(self, medium: int, length: float) -> ComplexArray:
        """exp(-Gamma length) - 1 in a medium, without cancellation."""
        if (medium, length) not in self._decays_minus_one:
            self._decays_minus_one[medium, length] = expm1(-length * self.gamma(medium))
        return self._decays_minus_one[medium, length]

    @cached_property
    def tm(self) -> "TransmissionLine":
        return TransmissionLine(self, is_tm=True)

    @cached_property
    def te(self) -> "TransmissionLine":
        return TransmissionLine(self, is_tm=False)


class TransmissionLine:
    """The TM or the TE line, solved for the source from both of its ends."""

    def __init__(self, waves: PlaneWaves, *, is_tm: bool) -> None:
        # `waves` refers to this line. A reference cycle would keep all their arrays until the garbage collector ran.
        self._waves: PlaneWaves = weakref.proxy(waves)
        self._is_tm, self._ground = is_tm, waves.ground
        self._above, self._below = (self._solve(upward) for upward in (True, False))
        self._known_voltages: dict[bool, tuple[_ArrayOrFloat, _ArrayOrFloat]] = {}

    def total(self, z: float, medium: int, *, series: bool) -> VoltageAndCurrent:
        """The total wave at the height `z` (m) in a `medium`, from a series source, or else a shunt source."""
        source_medium, height = self._ground.source_medium, self._ground.source.height
        is_above = medium < source_medium or (medium == source_medium and z >= height)
        section, sign = (self._above if is_above else self._below)[medium], 1 if is_above else -1
        voltage, current = self._propagate(section.state, medium, abs(z - section.entry))
        # The amplitude depends on the solution on the side of the source that is opposite to the receiver.
        opposite = self._at_source[is_above]
        decay = self._waves.decay(medium, abs(z - section.exit), section.to_source)
        amplitude = (sign * opposite[1] if series else opposite[0]) * self._inverse_wronskian * section.scale * decay
        return VoltageAndCurrent(voltage * amplitude, sign * current * amplitude)

    def reflected(self, z: float, *, series: bool) -> VoltageAndCurrent:
        """The wave at a height `z` (m) in the source's medium, less the direct one."""
        source_medium, decay = self._ground.source_medium, self._waves.decay
        (from_top, from_bottom), (by_top, by_bottom) = self._reflected_voltages(series), self._ground.echo_paths(z)
        if math.isinf(by_top):
            rising = from_bottom * decay(source_medium, by_bottom)
            return VoltageAndCurrent(rising, rising * self._source_admittance)
        falling = from_top * decay(source_medium, by_top)
        if math.isinf(by_bottom):
            return VoltageAndCurrent(falling, -falling * self._source_admittance)
        rising = from_bottom * decay(source_medium, by_bottom)
        return VoltageAndCurrent(rising + falling, (rising - falling) * self._source_admittance)

    def _reflected_voltages(self, series: bool) -> tuple[_ArrayOrFloat, _ArrayOrFloat]:
        """V of all the waves reflected from the top, and from the bottom, without their decay along `echo_paths`."""
        if series not in self._known_voltages:
            source_medium, (top, bottom) = self._ground.source_medium, self._reflection_coefficients
            sent_up, sent_down = (0.5, -0.5) if series else (self._impedance(source_medium) * 0.5,) * 2
            to_top, to_bottom = self._ground.echo_paths(self._ground.source.height)
            if math.isfinite(to_top + to_bottom):  # in a layer, sum the multiple reflections
                over = top * (1 + self._waves.decay_minus_one(source_medium, to_top))
                under = bottom * (1 + self._waves.decay_minus_one(source_medium, to_bottom))
                multiple_reflections = 1 / (1 - over * under)
                sent_up, sent_down = (
                    (sent_up + under * sent_down) * multiple_reflections,
                    (sent_down + over * sent_up) * multiple_reflections,
                )
            self._known_voltages[series] = sent_up * top, sent_down * bottom
        return self._known_voltages[series]

    @cached_property
    def _source_admittance(self) -> _InexactArray:
        return self._admittance(self._ground.source_medium)

    def _impedance(self, medium: int) -> _InexactArray:
        waves = self._waves
        return self._gamma_over(waves.eta, medium) if self._is_tm else self._over_gamma(waves.zeta, medium)

    def _admittance(self, medium: int) -> _InexactArray:
        waves = self._waves
        return self._over_gamma(waves.eta, medium) if self._is_tm else self._gamma_over(waves.zeta, medium)

    def _gamma_over(self, constants: ComplexArray, medium: int) -> _InexactArray:
        return np.asarray(self._waves.gamma(medium) * (1 / constants[medium]))

    def _over_gamma(self, constants: ComplexArray, medium: int) -> _InexactArray:
        return np.asarray(self._waves.inverse_gamma(medium) * constants[medium])

    def _propagate(self, state: _State, medium: int, length: float) -> _State:
        """V and I after a `length` (m) of a medium, times exp(-Gamma length). A half-space leaves them unchanged."""
        if not 0 < length < math.inf:
            return state
        (voltage, current), half = state, self._waves.decay_minus_one(medium, 2 * length) * 0.5
        diagonal = 1 + half
        return (
            diagonal * voltage - half * self._impedance(medium) * current,
            diagonal * current - half * self._admittance(medium) * voltage,
        )

    def _solve(self, upward: bool) -> dict[int, _LineSection]:
        """The solution that satisfies the boundary condition at the top if `upward`, or else at the bottom.

        It is returned by medium, for the source's medium and those that hold receivers.
        """
        ground, last = self._ground, len(self._ground.stack.media) - 1
        if upward or not ground.stack.lower.pec:
            state: _State = self._impedance(0 if upward else last), 1.0
        else:  # metal is a short circuit, or by duality an open circuit for a magnetic source
            state = (1.0, 0.0) if ground.source.is_magnetic else (0.0, 1.0)
        sections: dict[int, _LineSection] = {}
        for count, (medium, entry, leaving) in enumerate(self._media_towards_source(upward), 1):
            length = abs(entry - leaving)
            sections = {
                index: section._replace(to_source=(*section.to_source, (medium, length)))
                for index, section in sections.items()
            }
            if medium == ground.source_medium or medium in self._waves.receiver_media:
                sections[medium] = _LineSection(entry, leaving, state, (), 1.0)
            if medium != ground.source_medium:
                state = self._propagate(state, medium, length)
                if count % _LAYERS_BETWEEN_SCALINGS == 0:
                    scale = 1 / (np.abs(state[0]) + np.abs(state[1]))
                    state = state[0] * scale, state[1] * scale
                    sections = {
                        index: section._replace(scale=section.scale * scale) for index, section in sections.items()
                    }
        return sections

    def _media_towards_source(self, upward: bool) -> Iterator[tuple[int, float, float]]:
        """Each medium from the top (if `upward`) or the bottom to the source, with its entry and exit heights (m)."""
        faces, source_medium = self._ground.faces, self._ground.source_medium
        for medium in range(source_medium + 1) if upward else range(len(faces) - 2, source_medium - 1, -1):
            entry, leaving = faces[[medium, medium + 1] if upward else [medium + 1, medium]]
            yield medium, entry, self._ground.source.height if medium == source_medium else leaving

    @cached_property
    def _at_source(self) -> list[_State]:
        """The solutions from above and from below, at the source."""
        sections = (side[self._ground.source_medium] for side in (self._above, self._below))
        return [
            self._propagate(section.state, self._ground.source_medium, abs(section.entry - section.exit))
            for section in sections
        ]

    @cached_property
    def _inverse_wronskian(self) -> _ArrayOrFloat:
        above, below = self._at_source
        return 1 / (above[0] * below[1] + above[1] * below[0])

    @cached_property
    def _reflection_coefficients(self) -> list[_ArrayOrFloat]:
        """The reflection coefficients for V at the top and bottom of the source's medium; 0 where it is unbounded."""
        impedance, coefficients = self._impedance(self._ground.source_medium), list[_ArrayOrFloat]()
        for side in self._above, self._below:
            entry, _, (voltage, current), *_ = side[self._ground.source_medium]
            if math.isinf(entry):
                coefficients.append(0.0)
            else:
                drop = impedance * current
                coefficients.append((voltage - drop) / (voltage + drop))
        return coefficients
