"""The field of a cylinder's multipoles at points. By reciprocity, it also gives the waves that a source sends to it.

A field has three quantities, which are numbered: 0 is u, 1 is (du/dz) / p, and 2 is -(du/dx) / p. For u = Ey the last
two are Hx and Hz, and for u = Hy they are -Ex and -Ez.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ...analytic.problem.constants import ComplexArray, FloatArray, IndexArray
from .bessel_ratios import k_quotients
from .layout import CylinderRow, Sites
from .plane_wave_sums import GroundWaves, MultipoleSpectra, by_signed_order, integrate, phases

# The limit on points times wavenumbers, and on points times orders times frequencies, in one block. Each of a block's
# arrays then takes 8 MB or less.
_BLOCK_VALUES = 500_000


class MultipoleField:
    """The multipoles of orders -`highest` to `highest` on any axis of a row, each by itself or in sums.

    With `coefficients` (sum, order, s), the field is that of each sum. Adding the multipoles first makes each point
    cheaper, but serves only one position of the source.
    """

    def __init__(
        self, waves: GroundWaves, row: CylinderRow, highest: int, coefficients: ComplexArray | None = None
    ) -> None:
        self._waves, self._row, self._highest, self._coefficients = waves, row, highest, coefficients
        directions = waves.directions(row.medium)
        self._spectra = dict.fromkeys(directions, waves.spectra(row, row.radius, highest)) if directions else {}
        if coefficients is not None:
            self._spectra = {direction: self._summed(direction, coefficients) for direction in directions}

    def at(self, axis: float, sites: Sites, quantities: Sequence[int]) -> Iterator[tuple[IndexArray, ComplexArray]]:
        """Blocks of the `sites` by their indices, each with its field (quantity, order or sum, site, s).

        The multipoles are on the row's axis at x = `axis` (m).
        """
        waves, row = self._waves, self._row
        frequencies = waves.constants[0].p.size
        size = max(1, _BLOCK_VALUES // max(waves.nodes.size, (2 * self._highest + 1) * frequencies))
        order = np.argsort(sites.z, kind="stable")
        for level in np.split(order, np.flatnonzero(np.diff(sites.z[order])) + 1):
            z, medium = float(sites.z[level[0]]), int(sites.medium[level[0]])
            for block in np.split(level, range(size, level.size, size)):
                x = sites.x[block] - axis
                parts = [self._through_ground(x, z, medium, quantities)] if self._spectra else []
                if medium == row.medium:
                    parts.append(self._direct(x, z - row.z, quantities))
                yield block, sum(parts[1:], parts[0])

    def _summed(self, direction: int, coefficients: ComplexArray) -> MultipoleSpectra:
        """The plane waves that each sum of multipoles sends in this direction."""
        highest, (even, odd) = self._highest, self._spectra[direction]
        by_power = (coefficients * phases(direction, highest)[:, None])[:, ::-direction]
        positive, negative = by_power[:, highest:], by_power[:, highest::-1]
        of_even = positive + negative
        of_even[:, 0] /= 2
        return MultipoleSpectra(
            np.einsum("ckf,klf->clf", of_even, even), np.einsum("ckf,klf->clf", positive - negative, odd)
        )

    def _through_ground(self, x: FloatArray, z: float, medium: int, quantities: Sequence[int]) -> ComplexArray:
        """The field that arrives by way of the boundaries, at the offsets `x` (m) from the axis and the height `z`."""
        waves, (cosine, sine) = self._waves, self._waves.oscillations(x)
        fields = []
        for direction, (voltage, current) in waves.arriving(self._row, z, medium).items():
            even, odd = self._spectra[direction]
            by_quantity = []
            for quantity in quantities:
                if quantity == 2:
                    amplitude = voltage * waves.nodes[:, None] / waves.constants[medium].p
                    parts = integrate(sine, amplitude, even), -1j * integrate(cosine, amplitude, odd)
                else:
                    amplitude = np.asarray(-current if quantity else voltage)
                    parts = integrate(cosine, amplitude, even), 1j * integrate(sine, amplitude, odd)
                if self._coefficients is None:
                    by_order = by_signed_order(*parts)[::-direction]
                    by_quantity.append(by_order * phases(direction, self._highest)[:, None, None])
                else:
                    by_quantity.append(parts[0] + parts[1])
            fields.append(np.stack(by_quantity))
        return sum(fields[1:], fields[0])

    def _direct(self, x: FloatArray, z: float, quantities: Sequence[int]) -> ComplexArray:
        """The field in an unbounded medium, at the offsets `x` and `z` (m) from the axis."""
        (gamma, p), highest = self._waves.constants[self._row.medium], self._highest
        distance, angle = np.hypot(x, z)[:, None], np.arctan2(z, x)[:, None]
        radial, ratios = k_quotients(gamma * distance, gamma[None] * self._row.radius, highest)
        n = np.arange(-highest, highest + 1)[:, None, None]
        sizes = np.abs(n.ravel())
        field = radial[sizes] * np.exp(1j * n * angle)
        fields = []
        for quantity in quantities:
            if quantity:
                # The derivatives along the radius and around the axis, divided by the field itself.
                outward, around = np.abs(n) / distance - gamma * ratios[sizes], 1j * n / distance
                cosine, sine = x[:, None] / distance, z / distance
                slope = sine * outward + cosine * around if quantity == 1 else sine * around - cosine * outward
                fields.append(field * slope * (1 / p))
            else:
                fields.append(field)
        if self._coefficients is None:
            return np.stack(fields)
        return np.stack([np.einsum("cnf,npf->cpf", self._coefficients, field) for field in fields])
