"""The field of a cylinder's multipoles at points. By reciprocity, it also gives the waves that a source sends to it.

A field has three quantities, which are numbered: 0 is u, 1 is (du/dz) / p, and 2 is -(du/dx) / p. For u = Ey the last
two are Hx and Hz, and for u = Hy they are -Ex and -Ez.
"""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from ...analytic.problem.constants import ComplexArray, FloatArray, IndexArray
from ..layered.plane_waves import VoltageAndCurrent
from .bessel_ratios import k_quotients
from .layout import Sites
from .plane_wave_sums import MultipoleSpectra, Oscillations, RouteWaves, by_signed_order, integrate, phases

# The limit on points times wavenumbers, and on points times orders times frequencies, in one block. Each of a block's
# arrays then takes 8 MB or less.
_BLOCK_VALUES = 500_000


def multipole_fields(
    waves: RouteWaves, highest: int, sites: Sites, quantities: Sequence[int]
) -> Iterator[tuple[int, IndexArray, ComplexArray]]:
    """The field of each multipole of orders -`highest` to `highest`, on each axis of the row that the `waves` leave.

    Yields the index of an axis, the indices of a block of `sites`, and the field there as (quantity, order, site, s).
    """
    row = waves.row
    spectra = waves.spectra(row.radius, highest) if waves.nodes.size else None
    for block, z, medium in _blocks(waves, highest, sites):
        arriving = waves.arriving(z, medium) if spectra else {}
        for axis, position in enumerate(row.x):
            x, fields = sites.x[block] - position, []
            if medium == row.medium:
                fields.append(_direct(waves, highest, x, sites.z[block] - row.z, quantities))
            if spectra:
                oscillations = waves.oscillations(x)
                for direction, wave in arriving.items():
                    parts = (_integrals(waves, wave, medium, spectra, oscillations, number) for number in quantities)
                    by_order = np.stack([by_signed_order(*even_and_odd)[::-direction] for even_and_odd in parts])
                    fields.append(by_order * phases(direction, highest)[:, None, None])
            yield axis, block, sum(fields[1:], fields[0])


def summed_field(
    waves: RouteWaves, coefficients: ComplexArray, sites: Sites, quantities: Sequence[int]
) -> ComplexArray:
    """The field (quantity, sum, site, s) of sums of a row's multipoles, with the `coefficients` (axis, sum, order, s).

    Adding the plane waves of all multipoles first makes each site far cheaper than in `multipole_fields`.
    """
    row, (_, sums, orders, frequencies) = waves.row, coefficients.shape
    highest, centre = orders // 2, float(row.x.mean())
    total = np.zeros((len(quantities), sums, sites.x.size, frequencies), complex)
    spectra = dict(_summed_spectra(waves, coefficients, row.x - centre)) if waves.nodes.size else {}
    latest: tuple[FloatArray, Oscillations] | None = None
    beside, size = np.flatnonzero(sites.medium == row.medium), max(1, _BLOCK_VALUES // (4 * orders * frequencies))
    for first, (position, own) in product(range(0, beside.size, size), zip(row.x, coefficients, strict=True)):
        block = beside[first : first + size]
        direct = _direct(waves, highest, sites.x[block] - position, sites.z[block] - row.z, quantities)
        total[:, :, block] += np.einsum("cnf,qnpf->qcpf", own, direct)
    for block, z, medium in _blocks(waves, highest, sites) if spectra else ():
        x = sites.x[block]
        if not (latest and np.array_equal(latest[0], x)):  # the rows of a picture share their x
            latest = x, waves.oscillations(x - centre)
        for direction, wave in waves.arriving(z, medium).items():
            for field, number in zip(total, quantities, strict=True):
                field[:, block] += np.add(*_integrals(waves, wave, medium, spectra[direction], latest[1], number))
    return total


def _blocks(waves: RouteWaves, highest: int, sites: Sites) -> Iterator[tuple[IndexArray, float, int]]:
    """The indices of blocks of sites at one height, with that height (m) and the index of its medium."""
    frequencies = waves.constants[waves.row.medium].p.size
    size = max(1, _BLOCK_VALUES // max(waves.nodes.size, (2 * highest + 1) * frequencies))
    order = np.lexsort((sites.x, sites.z))
    for level in np.split(order, np.flatnonzero(np.diff(sites.z[order])) + 1):
        for block in np.split(level, range(size, level.size, size)):
            yield block, float(sites.z[level[0]]), int(sites.medium[level[0]])


def _summed_spectra(
    waves: RouteWaves, coefficients: ComplexArray, offsets: FloatArray
) -> Iterator[tuple[int, MultipoleSpectra]]:
    """For each direction, the plane waves of each sum of multipoles, whose axes are at these `offsets` (m) in x."""
    highest = coefficients.shape[2] // 2
    even, odd = (part.transpose(2, 0, 1) for part in waves.spectra(waves.row.radius, highest))
    cosine, sine = waves.oscillations(offsets)
    for direction in waves.directions(waves.row.medium):
        by_power = (coefficients * phases(direction, highest)[:, None])[:, :, ::-direction].transpose(3, 0, 1, 2)
        positive, negative = by_power[..., highest:], by_power[..., highest::-1]
        of_even = positive + negative
        of_even[..., 0] /= 2
        own_even, own_odd = of_even @ even[:, None], (positive - negative) @ odd[:, None]  # (s, axis, sum, wavenumber)
        # Moving an axis multiplies its waves by exp(-i lambda offset).
        moved = (
            (same * cosine[:, None] - 1j * other * sine[:, None]).sum(axis=1).transpose(1, 2, 0).copy()
            for same, other in ((own_even, own_odd), (own_odd, own_even))
        )
        yield direction, MultipoleSpectra(*moved)


def _integrals(
    waves: RouteWaves,
    wave: VoltageAndCurrent,
    medium: int,
    spectra: MultipoleSpectra,
    oscillations: Oscillations,
    quantity: int,
) -> tuple[ComplexArray, ComplexArray]:
    """The integrals (order or sum, site, s) of the even and the odd spectra, for one quantity of an arriving `wave`."""
    (even, odd), (cosine, sine) = spectra, oscillations
    if quantity == 2:
        amplitude = wave.voltage * waves.nodes[:, None] / waves.constants[medium].p
        return integrate(sine, amplitude, even), -1j * integrate(cosine, amplitude, odd)
    amplitude = np.asarray(-wave.current if quantity else wave.voltage)
    return integrate(cosine, amplitude, even), 1j * integrate(sine, amplitude, odd)


def _direct(waves: RouteWaves, highest: int, x: FloatArray, z: FloatArray, quantities: Sequence[int]) -> ComplexArray:
    """The field (quantity, order, site, s) in an unbounded medium, at the offsets `x` and `z` (m) from an axis."""
    gamma, p = waves.constants[waves.row.medium]
    distance, angle = np.hypot(x, z)[:, None], np.arctan2(z, x)[:, None]
    radial, ratios = k_quotients(gamma * distance, gamma[None] * waves.row.radius, highest)
    n = np.arange(-highest, highest + 1)[:, None, None]
    sizes = np.abs(n.ravel())
    field = radial[sizes] * np.exp(1j * n * angle)
    if not any(quantities):
        return np.asarray(field[None])
    # The derivatives along the radius and around the axis, divided by the field itself.
    outward, around = np.abs(n) / distance - gamma * ratios[sizes], 1j * n / distance
    cosine, sine = x[:, None] / distance, z[:, None] / distance
    weights = {1: (sine, cosine), 2: (-cosine, sine)}
    return np.stack(
        [
            field * (weights[number][0] * outward + weights[number][1] * around) * (1 / p) if number else field
            for number in quantities
        ]
    )
