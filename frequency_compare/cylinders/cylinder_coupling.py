"""The waves that each cylinder's multipoles make at every cylinder and itself, directly and through the ground."""

from collections.abc import Callable, Iterator, Mapping
from itertools import combinations_with_replacement, product

import numpy as np

from ...analytic.problem.constants import ComplexArray, FloatArray
from .bessel_ratios import k_quotients, log_scaled_k
from .layout import CylinderRow, Ends
from .plane_wave_sums import RouteWaves, by_signed_order, integrate, phases

#: By row, the unknowns of each of its cylinders: the coefficients of its multipoles, from order -N to N.
Unknowns = Mapping[CylinderRow, list[slice]]


def highest_order(unknowns: slice) -> int:
    """The highest order N of a cylinder with these unknowns."""
    return int(unknowns.stop - unknowns.start) // 2


def coupling_matrix(waves_between: Callable[[Ends], RouteWaves], unknowns: Unknowns, frequencies: int) -> ComplexArray:
    """The coefficient of each incident wave for each unit multipole, as (s, incident wave, multipole)."""
    size = max(spans[-1].stop for spans in unknowns.values())
    matrix = np.empty((frequencies, size, size), complex)
    for sender, target in combinations_with_replacement(unknowns, 2):
        waves = waves_between((sender, target))
        pairs = product(range(sender.x.size), range(target.x.size))
        pairs_to_solve = [(i, j) for i, j in pairs if sender is not target or i <= j]
        offsets, index = np.unique([target.x[j] - sender.x[i] for i, j in pairs_to_solve], return_inverse=True)
        coupling = _within_one_medium if sender.medium == target.medium else _between_media
        orders = highest_order(unknowns[sender][0]), highest_order(unknowns[target][0])
        ratio = (waves.constants[sender.medium].p / waves.constants[target.medium].p)[:, None, None]
        for number, block in enumerate(coupling(waves, sender, target, offsets, *orders)):
            for pair in np.flatnonzero(index == number):
                columns, rows = unknowns[sender][pairs_to_solve[pair][0]], unknowns[target][pairs_to_solve[pair][1]]
                matrix[:, columns, rows] = ratio * block[:, ::-1, ::-1].transpose(0, 2, 1)  # by reciprocity
                matrix[:, rows, columns] = block
    return matrix


def _within_one_medium(
    waves: RouteWaves, sender: CylinderRow, target: CylinderRow, offsets: FloatArray, sent: int, received: int
) -> Iterator[ComplexArray]:
    """The block (s, m, n) for each horizontal offset (m) of the target, up to the orders n = `sent` and m = `received`.

    Each wave's coupling depends on the orders only through k = m + n or m - n, so it needs one integral for each k.
    """
    gamma, radii, highest = waves.constants[sender.medium].gamma, sender.radius + target.radius, sent + received
    m, n = np.ogrid[-received : received + 1, -sent : sent + 1]
    # Each wave has a factor (m, n), its index k (m, n), and its values (k, offset, s) divided by K_k(gamma radii).
    terms: list[tuple[ComplexArray, np.ndarray, ComplexArray]] = []
    distance, angle = np.hypot(offsets, target.z - sender.z), np.arctan2(target.z - sender.z, offsets)
    if distance.any():  # Graf's addition theorem. A cylinder sends no direct wave to itself.
        radial, _ = k_quotients(gamma * np.maximum(distance, radii)[:, None], gamma[None] * radii, highest)
        k = np.arange(-highest, highest + 1)
        values = radial[np.abs(k)] * (np.exp(1j * np.outer(k, angle)) * (distance > 0))[..., None]
        terms.append(((-1.0 + 0j) ** (m % 2), n - m, values))
    if directions := waves.directions(sender.medium):
        (even, odd), (cosine, sine) = waves.spectra(radii, highest), waves.oscillations(offsets)
        impedance = waves.impedance(target.medium)
        for leaving, (voltage, current) in waves.arriving(target.z, target.medium).items():
            for arriving in (-direction for direction in directions):
                amplitude = (voltage + arriving * impedance * current) / 2
                even_part = integrate(cosine, amplitude, even)
                odd_part = 1j * integrate(sine, amplitude, odd) if offsets.any() else 0 * even_part
                factor = np.outer(phases(arriving, received), phases(leaving, sent))
                terms.append((factor, arriving * m - leaving * n, by_signed_order(even_part, odd_part)))
    # The logarithms change the divisor from K_k(gamma radii) to K_m and K_n at each cylinder's own radius.
    joint = log_scaled_k(gamma * radii, highest)
    own = (
        log_scaled_k(gamma * target.radius, received)[np.abs(m)] + log_scaled_k(gamma * sender.radius, sent)[np.abs(n)]
    )
    factors = [factor[..., None] * np.exp(joint[np.abs(k)] - own) for factor, k, _ in terms]
    for offset in range(offsets.size):
        block = np.zeros(own.shape, complex)
        for factor, (_, k, values) in zip(factors, terms, strict=True):
            block += factor * values[k + highest, offset]
        yield block.transpose(2, 0, 1)


def _between_media(
    waves: RouteWaves, sender: CylinderRow, target: CylinderRow, offsets: FloatArray, sent: int, received: int
) -> Iterator[ComplexArray]:
    """The blocks of `_within_one_medium` for cylinders in different media. Each m and n needs its own integral."""

    def signed_powers(row: CylinderRow, highest: int) -> ComplexArray:
        """v^k / K_k as (s, k, wavenumber), for k = -`highest` to `highest`."""
        rising, falling = waves.powers(row.medium, row.radius, highest)
        return np.concatenate([falling[:0:-1], rising]).transpose(2, 0, 1).copy()

    sending, receiving = signed_powers(sender, sent), signed_powers(target, received)
    impedance = waves.impedance(target.medium)
    waves_at_target = waves.arriving(target.z, target.medium)
    blocks = np.zeros((offsets.size, len(sending), 2 * received + 1, 2 * sent + 1), complex)
    for sign, arriving in product((1, -1), (-direction for direction in waves.directions(target.medium))):
        spectrum = sum(
            phases(leaving, sent)[:, None]
            * sending[:, :: -leaving * sign]
            * ((voltage + arriving * impedance * current) / 2).T[:, None]
            for leaving, (voltage, current) in waves_at_target.items()
        )
        for block, offset in zip(blocks, offsets, strict=True):
            shifted = spectrum * np.exp(1j * sign * offset * waves.nodes)
            block += (
                phases(arriving, received)[:, None] * (receiving @ shifted.transpose(0, 2, 1))[:, :: arriving * sign]
            )
    return iter(blocks)
