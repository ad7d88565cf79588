"""The equations for the cylinders' multipoles, their solution, and its field at the receivers.

Each multipole is its cylinder's response to the waves of the source and of all multipoles: b = T (a + C b).
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...analytic.problem.constants import ComplexArray
from .cylinder_coupling import coupling_matrix, highest_order
from .layout import CylinderRow, Ends, Layout, OrderCounts
from .plane_wave_sums import Quadrature, RouteWaves
from .point_fields import multipole_fields, summed_field

# The quadrature of a route in a single medium, where no plane waves are needed.
_NO_WAVES = Quadrature(np.zeros(0, complex), np.zeros(0, complex))


class MultipoleSystem:
    """The equations for the field Hy or Ey at the frequencies `s` (1/s), with these `orders` and `quadratures`."""

    def __init__(
        self,
        layout: Layout,
        s: ComplexArray,
        orders: Mapping[CylinderRow, OrderCounts],
        quadratures: Mapping[Ends, Quadrature],
        *,
        is_hy: bool,
    ) -> None:
        self._layout, self._s, self._quadratures, self._is_hy = layout, s, quadratures, is_hy
        self._unknowns: dict[CylinderRow, list[slice]] = {row: [] for row in orders}
        is_in_check: list[bool] = []
        for row, (highest, check) in orders.items():
            for _ in row.x:
                self._unknowns[row].append(slice(len(is_in_check), len(is_in_check) + 2 * highest + 1))
                is_in_check += [abs(n) <= check for n in range(-highest, highest + 1)]
        self._size, self._check_unknowns = len(is_in_check), np.flatnonzero(is_in_check)

    def fields(
        self, responses: Mapping[CylinderRow, ComplexArray], drive: Mapping[int, float], quantities: Sequence[int]
    ) -> ComplexArray:
        """The `quantities` at the receivers as (quantity, solution, receiver, s). The second solution has fewer orders.

        `responses` are the rows' surface responses as (axis, order, s), and `drive` is the source's weight on each
        quantity. The quantities are numbered as in `point_fields`.
        """
        response = np.empty((self._s.size, self._size, 1), complex)
        for row, spans in self._unknowns.items():
            for by_order, span in zip(responses[row], spans, strict=True):
                highest = highest_order(span)
                response[:, span, 0] = by_order[np.abs(np.arange(-highest, highest + 1))].T
        matrix = coupling_matrix(self._waves_between, self._unknowns, self._s.size)
        matrix *= -response
        matrix[:, np.arange(self._size), np.arange(self._size)] += 1
        right_side, kept = response * self._incident(drive), self._check_unknowns
        solutions = np.zeros((2, *right_side.shape), complex)
        solutions[0] = np.linalg.solve(matrix, right_side)
        solutions[1][:, kept] = np.linalg.solve(matrix[:, kept[:, None], kept], right_side[:, kept])
        return self._at_receivers(solutions, quantities)

    def _waves_between(self, ends: Ends) -> RouteWaves:
        targets, quadrature = np.unique(ends[1].medium).tolist(), self._quadratures.get(ends, _NO_WAVES)
        return RouteWaves(self._layout, ends[0], targets, self._s, quadrature, is_hy=self._is_hy)

    def _incident(self, drive: Mapping[int, float]) -> ComplexArray:
        """The coefficients (s, unknown, source) of the waves that the sources send to the cylinders.

        By reciprocity, that of order m is p / (2 pi) times the field of the multipole of order -m at the source.
        """
        sources = self._layout.sources
        incident = np.empty((self._s.size, self._size, sources.x.size), complex)
        for row, spans in self._unknowns.items():
            waves = self._waves_between((row, sources))
            factor = waves.constants[row.medium].p / (2 * math.pi)
            for axis, block, fields in multipole_fields(waves, highest_order(spans[0]), sources, list(drive)):
                driven = np.tensordot(list(drive.values()), fields, 1)[::-1] * factor
                incident[:, spans[axis], block] = driven.transpose(2, 0, 1)
        return incident

    def _at_receivers(self, solutions: ComplexArray, quantities: Sequence[int]) -> ComplexArray:
        """The field of the `solutions` (solution, s, unknown, source), as `fields` returns it."""
        layout, receivers = self._layout, self._layout.receivers
        total = np.zeros((len(quantities), 2, receivers.x.size, self._s.size), complex)
        for row, spans in self._unknowns.items():
            waves = self._waves_between((row, receivers))
            coefficients = np.stack([solutions[:, :, span].transpose(0, 2, 3, 1) for span in spans])
            if layout.sources.x.size == 1:
                total += summed_field(waves, coefficients[:, :, :, 0], receivers, quantities)
                continue
            # In a B-scan each receiver has its own source, and so its own coefficients.
            for axis, block, fields in multipole_fields(waves, highest_order(spans[0]), receivers, quantities):
                own = coefficients[axis][:, :, layout.source_of_receiver[block]]
                total[:, :, block] += np.einsum("cnpf,qnpf->qcpf", own, fields)
        return total
