"""The plane waves of each horizontal wavenumber, as voltages and currents on a TM and a TE transmission line.

For a wave that runs along the horizontal unit vector u, with v = z x u, and with Gamma^2 = lambda^2 + eta zeta:

    TM:  V = E_u,  I = H_v,   Z = Gamma / eta          TE:  V = E_v,  I = -H_u,  Z = zeta / Gamma

A horizontal current drives them as a shunt source, and a vertical one drives the TM line as a series source. Each
line is solved from its two ends towards the source. Every exponential decays, and no step subtracts nearly equal
numbers, so thick layers, thin ones and good conductors all keep their digits.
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
from .ground import Ground

# A layer can multiply a solution by its contrast in impedance. So many cannot make it overflow.
_LAYERS_BETWEEN_SCALINGS = 4

_InexactArray = NDArray[np.inexact[Any]]
_ArrayOrFloat = _InexactArray | float
#: V and I of a solution, with I towards the line's end that it fits.
_State = tuple[_ArrayOrFloat, _ArrayOrFloat]
#: A vertical way: the index of each medium that it runs in, and how far (m).
_Way = tuple[tuple[int, float], ...]


class Greens(NamedTuple):
    """V and the upward I at a receiver, as (wavenumber, s), for a source of unit strength."""

    voltage: _InexactArray
    current: _InexactArray


class _LineSection(NamedTuple):
    """The solution where it enters a medium on its way to the source, and what lies between its exit and the source."""

    entry: float  # m
    exit: float  # m
    state: _State
    way: _Way  # from the exit to the source
    scale: _ArrayOrFloat  # by which the solution has been multiplied since


class PlaneWaves:
    """Both lines at some wavenumbers (1/m) and frequencies (1/s), for receivers in the media numbered `held`."""

    def __init__(self, ground: Ground, wavenumbers: ComplexArray, s: ComplexArray, held: Collection[int]) -> None:
        self.ground, self.held, self.wavenumbers = ground, held, wavenumbers[:, None]
        self.eta, self.zeta = ground.constants(s)
        self._roots: dict[int, tuple[ComplexArray, ComplexArray]] = {}
        self._crossings: dict[tuple[int, float], ComplexArray] = {}
        self._decays: dict[tuple[int, float, _Way], ComplexArray] = {}
        self._exponents: dict[_Way, ComplexArray | int] = {}

    def gamma(self, medium: int) -> ComplexArray:
        """The vertical wavenumber, with a positive real part."""
        return self._root(medium)[0]

    def inverse_gamma(self, medium: int) -> ComplexArray:
        return self._root(medium)[1]

    def _root(self, medium: int) -> tuple[ComplexArray, ComplexArray]:
        if medium not in self._roots:
            self._roots[medium] = root_and_inverse(self.wavenumbers**2 + self.eta[medium] * self.zeta[medium])
        return self._roots[medium]

    def decay(self, medium: int, length: float, before: _Way = ()) -> ComplexArray:
        """exp(-Gamma length), times the same along a way `before` it.

        The last two are kept, since both lines and both sources ask for the same at each height.
        """
        if before not in self._exponents:
            self._exponents[before] = sum(depth * self.gamma(each) for each, depth in before)
        if (key := (medium, length, before)) not in self._decays:
            latest = dict([*self._decays.items()][-1:])
            self._decays = latest | {key: exp(-length * self.gamma(medium) - self._exponents[before])}
        return self._decays[key]

    def fading(self, medium: int, length: float) -> ComplexArray:
        """exp(-Gamma length) - 1."""
        if (medium, length) not in self._crossings:
            self._crossings[medium, length] = expm1(-length * self.gamma(medium))
        return self._crossings[medium, length]

    @cached_property
    def tm(self) -> "TransmissionLine":
        return TransmissionLine(self, is_tm=True)

    @cached_property
    def te(self) -> "TransmissionLine":
        return TransmissionLine(self, is_tm=False)


class TransmissionLine:
    """The TM or the TE line, solved for the source from both of its ends."""

    def __init__(self, waves: PlaneWaves, *, is_tm: bool) -> None:
        # The waves keep their lines. A loop of references would hold all their arrays until the collector came by.
        self._waves: PlaneWaves = weakref.proxy(waves)
        self._is_tm, self._ground = is_tm, waves.ground
        self._above, self._below = (self._solve(upward) for upward in (True, False))
        self._known_echoes: dict[bool, tuple[_ArrayOrFloat, _ArrayOrFloat]] = {}

    def total(self, z: float, medium: int, *, series: bool) -> Greens:
        """The whole wave at the height `z` (m) in a `medium`, from a series or else a shunt source."""
        home, height = self._ground.home, self._ground.source.height
        is_above = medium < home or (medium == home and z >= height)
        stretch, sign = (self._above if is_above else self._below)[medium], 1 if is_above else -1
        voltage, current = self._step(stretch.state, medium, abs(z - stretch.entry))
        # The source sees the solution on its other side.
        other = self._at_source[is_above]
        decay = self._waves.decay(medium, abs(z - stretch.exit), stretch.way)
        amplitude = (sign * other[1] if series else other[0]) * self._inverse_wronskian * stretch.scale * decay
        return Greens(voltage * amplitude, sign * current * amplitude)

    def reflected(self, z: float, *, series: bool) -> Greens:
        """The wave at a height `z` (m) in the source's medium, less the direct one."""
        home, decay = self._ground.home, self._waves.decay
        (from_top, from_bottom), (by_top, by_bottom) = self._echoes(series), self._ground.echo_paths(z)
        if math.isinf(by_top):
            rising = from_bottom * decay(home, by_bottom)
            return Greens(rising, rising * self._home_admittance)
        falling = from_top * decay(home, by_top)
        if math.isinf(by_bottom):
            return Greens(falling, -falling * self._home_admittance)
        rising = from_bottom * decay(home, by_bottom)
        return Greens(rising + falling, (rising - falling) * self._home_admittance)

    def _echoes(self, series: bool) -> tuple[_ArrayOrFloat, _ArrayOrFloat]:
        """V of all the waves that come back from the top, and from the bottom, short of their decay on the way."""
        if series not in self._known_echoes:
            home, (top, bottom) = self._ground.home, self._reflections
            sent_up, sent_down = (0.5, -0.5) if series else (self._impedance(home) * 0.5,) * 2
            to_top, to_bottom = self._ground.echo_paths(self._ground.source.height)
            if math.isfinite(to_top + to_bottom):  # in a layer the waves go back and forth
                over = top * (1 + self._waves.fading(home, to_top))
                under = bottom * (1 + self._waves.fading(home, to_bottom))
                repeats = 1 / (1 - over * under)
                sent_up, sent_down = (sent_up + under * sent_down) * repeats, (sent_down + over * sent_up) * repeats
            self._known_echoes[series] = sent_up * top, sent_down * bottom
        return self._known_echoes[series]

    @cached_property
    def _home_admittance(self) -> _InexactArray:
        return self._admittance(self._ground.home)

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

    def _step(self, state: _State, medium: int, length: float) -> _State:
        """A solution after a `length` (m) of a medium, times exp(-Gamma length). An outgoing wave stays as it is."""
        if not 0 < length < math.inf:
            return state
        (voltage, current), half = state, self._waves.fading(medium, 2 * length) * 0.5
        kept = 1 + half
        return (
            kept * voltage - half * self._impedance(medium) * current,
            kept * current - half * self._admittance(medium) * voltage,
        )

    def _solve(self, upward: bool) -> dict[int, _LineSection]:
        """The solution that fits the top or the bottom end, in the source's medium and those that hold receivers."""
        ground, last = self._ground, len(self._ground.stack.media) - 1
        if upward or not ground.stack.lower.pec:
            state: _State = self._impedance(0 if upward else last), 1.0
        else:  # metal shorts the line, and its dual leaves it open
            state = (1.0, 0.0) if ground.source.is_magnetic else (0.0, 1.0)
        stretches: dict[int, _LineSection] = {}
        for count, (medium, entry, leaving) in enumerate(self._way_in(upward), 1):
            length = abs(entry - leaving)
            stretches = {index: each._replace(way=(*each.way, (medium, length))) for index, each in stretches.items()}
            if medium == ground.home or medium in self._waves.held:
                stretches[medium] = _LineSection(entry, leaving, state, (), 1.0)
            if medium != ground.home:
                state = self._step(state, medium, length)
                if count % _LAYERS_BETWEEN_SCALINGS == 0:
                    scale = 1 / (np.abs(state[0]) + np.abs(state[1]))
                    state = state[0] * scale, state[1] * scale
                    stretches = {index: each._replace(scale=each.scale * scale) for index, each in stretches.items()}
        return stretches

    def _way_in(self, upward: bool) -> Iterator[tuple[int, float, float]]:
        """From one end to the source: each medium, and the heights (m) at which the way enters and leaves it."""
        faces, home = self._ground.faces, self._ground.home
        for medium in range(home + 1) if upward else range(len(faces) - 2, home - 1, -1):
            entry, leaving = faces[[medium, medium + 1] if upward else [medium + 1, medium]]
            yield medium, entry, self._ground.source.height if medium == home else leaving

    @cached_property
    def _at_source(self) -> list[_State]:
        """The solutions from above and from below, at the source."""
        stretches = (each[self._ground.home] for each in (self._above, self._below))
        return [self._step(each.state, self._ground.home, abs(each.entry - each.exit)) for each in stretches]

    @cached_property
    def _inverse_wronskian(self) -> _ArrayOrFloat:
        above, below = self._at_source
        return 1 / (above[0] * below[1] + above[1] * below[0])

    @cached_property
    def _reflections(self) -> list[_ArrayOrFloat]:
        """The coefficients for V at the top and the bottom of the source's medium. They are 0 where it has none."""
        impedance, found = self._impedance(self._ground.home), list[_ArrayOrFloat]()
        for entry, _, (voltage, current), *_ in (each[self._ground.home] for each in (self._above, self._below)):
            found.append(0.0 if math.isinf(entry) else (voltage - (drop := impedance * current)) / (voltage + drop))
        return found
