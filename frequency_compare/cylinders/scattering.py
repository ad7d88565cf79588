"""The field that the cylinders scatter from a unit current, by one linear system at each frequency."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import ComplexArray, FloatArray, Progress
from ...analytic.problem.errors import SolverError
from ..layered.ground import SourceInStack
from ..layered.site_batches import SiteBatch
from ..layered.wavenumber_path import NODES_PER_PANEL, WavenumberPath
from ..legendre import gauss_rule
from .cylinder_coupling import Unknowns, coupling_matrix, highest_order
from .layout import CylinderRow, Layout, OrderCounts
from .plane_wave_sums import GroundWaves
from .point_fields import MultipoleField
from .surface_response import surface_response

# The number of neighbouring frequencies that share their orders and wavenumbers.
_FREQUENCIES_PER_BAND = 16
# The values in the largest array of frequencies that are solved together. Larger arrays would leave the cache.
_VALUES_TOGETHER = 600_000
# The limit on the values in the largest array of a single frequency. Several such arrays together take about 700 MB.
_MOST_VALUES = 7_000_000
# The time (s) for one value of an array that is formed element by element, as measured on one core of an AMD EPYC.
_SECONDS_PER_VALUE = 2e-8
# The time (s) for one complex multiplication and addition in a matrix product or a factorisation, on that processor.
_SECONDS_PER_PRODUCT = 3e-10

# For u = Ey and for u = Hy: the component that each of the three quantities of `point_fields` is, and its sign.
_COMPONENTS = {False: (("Ey", 1), ("Hx", 1), ("Hz", 1)), True: (("Hy", 1), ("Ex", -1), ("Ez", -1))}


class ScatteredField(NamedTuple):
    """The scattered field of a unit current, as (receiver, component, s)."""

    values: ComplexArray
    #: How much the values change if the highest orders are left out, which is more than their own error from the cut.
    order_change: ComplexArray


class _Band(NamedTuple):
    """Some neighbouring frequencies, with the orders of each row and the last wavenumber (1/m) that they need."""

    frequencies: range
    orders: dict[CylinderRow, OrderCounts]
    last_wavenumber: float

    @property
    def unknowns(self) -> int:
        return sum(row.x.size * (2 * counts.solution + 1) for row, counts in self.orders.items())

    def largest_array(self, nodes: float, sources: int) -> float:
        """The number of values in the largest array for one frequency, with that many wavenumbers and sources."""
        highest = max(counts.solution for counts in self.orders.values())
        return max((2 * highest + 1) * nodes, self.unknowns * max(self.unknowns, 2 * sources))


class Scattering:
    """The scattering at a batch of receivers, at frequencies `s` (1/s), each to a relative error of exp(-`e_folds`).

    The frequencies lie in the first quadrant, in order of magnitude. `path_scale` is as for `WavenumberPath`. The
    constructor only plans the work, and raises a SolverError if that would need too much memory.
    """

    def __init__(self, batch: SiteBatch, s: ComplexArray, e_folds: FloatArray, path_scale: float = 1.0) -> None:
        self._batch, self._s, self._layout = batch, s, Layout(batch.ground, batch.points, batch.index)
        self._bands = [self._plan(first, e_folds) for first in range(0, s.size, _FREQUENCIES_PER_BAND)]
        self._path = None
        if self._layout.is_layered:
            ground = SourceInStack(self._layout.stack, batch.ground.source, "total")
            self._path = WavenumberPath(ground, s, e_folds, *self._layout.distances, path_scale)
        for band in self._bands:
            if band.largest_array(nodes := self._estimated_nodes(band), self._layout.sources.x.size) > _MOST_VALUES:
                raise SolverError(
                    f"the cylinders would need {band.unknowns:,} multipoles and {nodes:,.0f} wavenumbers, which take "
                    "over 1 GB; use fewer or smaller cylinders, wider gaps, nearer receivers, an earlier stop or a "
                    "longer pulse"
                )

    def seconds(self, quantities: int = 3) -> FloatArray:
        """The estimated time (s) for each band of frequencies, to a factor of two or three."""
        layout, costs = self._layout, []
        sources, receivers, heights = layout.sources.x.size, layout.receivers.x.size, np.unique(layout.receivers.z).size
        axes, rows = sum(row.x.size for row in layout.rows), len(layout.rows)
        for band in self._bands:
            nodes, orders = self._estimated_nodes(band), band.unknowns / axes / 2
            per_receiver = quantities * (orders if sources > 1 else 2)
            values = nodes * (orders * (rows**2 + axes) + axes * heights * (10 + per_receiver) / 2)
            values += band.unknowns * (2 * band.unknowns + 2 * receivers)
            products = nodes * axes * (orders * (axes + sources) + per_receiver * receivers) + band.unknowns**3
            costs.append(len(band.frequencies) * (values * _SECONDS_PER_VALUE + products * _SECONDS_PER_PRODUCT))
        return np.asarray(np.array(costs) * len(list(self._polarisations())))

    def solve(self, progress: Progress | None = None) -> ScatteredField:
        """The scattered field. `progress` is called with the fraction done."""
        batch, layout = self._batch, self._layout
        fields = np.zeros((2, batch.index.size, len(batch.components), self._s.size), complex)
        edges, nodes, weights = self._quadrature()
        costs = np.cumsum(self.seconds())
        polarisations = list(self._polarisations())
        responses = {is_hy: self._responses(is_hy=is_hy) for is_hy, _, _ in polarisations}
        for band, cost in zip(self._bands, costs, strict=True):
            count = NODES_PER_PANEL * int(np.searchsorted(edges.real, band.last_wavenumber))
            step = max(1, int(_VALUES_TOGETHER / band.largest_array(count, layout.sources.x.size)))
            for first in band.frequencies[::step]:
                chosen = slice(first, min(first + step, band.frequencies.stop))
                for is_hy, drive, wanted in polarisations:
                    waves = GroundWaves(
                        layout, batch.ground.source, self._s[chosen], nodes[:count], weights[:count], is_hy=is_hy
                    )
                    response = {row: by_axis[..., chosen] for row, by_axis in responses[is_hy].items()}
                    # Multipoles overflow only in a medium so lossy that no echo is left. That is refused below.
                    with np.errstate(over="ignore", invalid="ignore"):
                        found = _BandSystem(waves, band.orders).fields(response, drive, list(wanted))
                    for values, (column, sign) in zip(found, wanted.values(), strict=True):
                        fields[:, :, column, chosen] = sign * values
            if progress:
                progress(cost / costs[-1])
        if not np.isfinite(fields).all():
            raise SolverError("the cylinders' multipoles overflow, as the medium round one is too lossy; leave it out")
        return ScatteredField(fields[0], fields[0] - fields[1])

    def _quadrature(self) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        """The edges of the panels along the path, and Gauss's nodes and weights on them, all in 1/m."""
        last = max(band.last_wavenumber for band in self._bands)
        edges = self._path.edges(last) if self._path else np.zeros(1, complex)
        (abscissae, weights), halves = gauss_rule(NODES_PER_PANEL), np.diff(edges)[:, None] / 2
        nodes = edges[:-1, None] + halves * (1 + abscissae)
        return edges, np.asarray(nodes.ravel(), complex), np.asarray((halves * weights).ravel(), complex)

    def _plan(self, first: int, e_folds: FloatArray) -> _Band:
        """The band that begins at the frequency with the index `first`."""
        frequencies = range(first, min(first + _FREQUENCIES_PER_BAND, self._s.size))
        ends, accuracy = self._s[[first, frequencies[-1]]], float(e_folds[frequencies].max())
        orders = {row: self._layout.orders(row, ends, accuracy) for row in self._layout.rows}
        return _Band(frequencies, orders, self._layout.last_wavenumber(orders, ends, accuracy))

    def _estimated_nodes(self, band: _Band) -> float:
        """About how many wavenumbers a band takes, without laying out a path that may be absurdly long."""
        if not (path := self._path):
            return 0.0
        clearance = path.lift + float(self._s.real.min()) * path.ground.least_slowness
        singular = min(float(path.singular_extent[band.frequencies[-1]]), band.last_wavenumber)
        return 200 + 8 * singular / clearance + band.last_wavenumber * path.farthest / 2

    def _polarisations(self) -> Iterator[tuple[bool, dict[int, float], dict[int, tuple[int, int]]]]:
        """For Ey and Hy, if needed: whether it is Hy, the source's weight on each quantity, and the quantities wanted.

        Those that are wanted have their column among the batch's components, and their sign. By reciprocity, an
        electric current J excites the field as -J . E at its place, and a magnetic current M as M . H.
        """
        ground, components = self._batch.ground, list(self._batch.components)
        source, strength = ground.source, ground.source.strength(ground.stack.media[ground.source_medium])
        driven = {
            ("H" if source.is_magnetic else "E") + axis: part for axis, part in zip("xyz", source.axis, strict=True)
        }
        for is_hy, names in _COMPONENTS.items():
            drive = {
                quantity: strength * driven[name] * (sign if quantity else -1)
                for quantity, (name, sign) in enumerate(names)
                if driven.get(name)
            }
            wanted = {
                quantity: (components.index(name), sign)
                for quantity, (name, sign) in enumerate(names)
                if name in components
            }
            if drive and wanted:
                yield is_hy, drive, wanted

    def _responses(self, *, is_hy: bool) -> dict[CylinderRow, ComplexArray]:
        """Each row's `surface_response`, as (axis, order, s)."""
        responses = {}
        for row in self._layout.rows:
            highest, host = max(band.orders[row].solution for band in self._bands), self._layout.stack.media[row.medium]
            responses[row] = np.array(
                [surface_response(shells, host, self._s, highest, is_hy=is_hy) for shells in row.shells]
            )
        return responses


class _BandSystem:
    """The equations for one polarisation at some frequencies, with these `orders` in each row."""

    def __init__(self, waves: GroundWaves, orders: dict[CylinderRow, OrderCounts]) -> None:
        self._waves, self._layout = waves, waves.layout
        unknowns: dict[CylinderRow, list[slice]] = {}
        in_check: list[bool] = []
        for row, (highest, check) in orders.items():
            unknowns[row] = []
            for _ in row.x:
                unknowns[row].append(slice(len(in_check), len(in_check) + 2 * highest + 1))
                in_check += [abs(n) <= check for n in range(-highest, highest + 1)]
        self._unknowns: Unknowns = unknowns
        self._size, self._in_check = len(in_check), np.flatnonzero(in_check)

    def fields(
        self, responses: dict[CylinderRow, ComplexArray], drive: dict[int, float], quantities: list[int]
    ) -> ComplexArray:
        """The `quantities` at the receivers as (quantity, solution, receiver, s). The second solution has fewer orders.

        `responses` are the rows' surface responses, and `drive` is the source's weight on each quantity.
        """
        response = np.concatenate(
            [
                responses[row][:, np.abs(np.arange(-highest, highest + 1))].reshape(-1, responses[row].shape[-1])
                for row, highest in ((row, highest_order(spans[0])) for row, spans in self._unknowns.items())
            ]
        ).T[..., None]
        matrix, right_side = coupling_matrix(self._waves, self._unknowns), response * self._incident(drive)
        matrix *= -response
        matrix[:, np.arange(self._size), np.arange(self._size)] += 1
        solutions, kept = np.zeros((2, *right_side.shape), complex), self._in_check
        solutions[0] = np.linalg.solve(matrix, right_side)
        solutions[1][:, kept] = np.linalg.solve(matrix[:, kept[:, None], kept], right_side[:, kept])
        return self._at_receivers(solutions, quantities)

    def _incident(self, drive: dict[int, float]) -> ComplexArray:
        """The coefficients (s, unknown, source) of the waves that the sources send to the cylinders.

        By reciprocity, that of order m is p / (2 pi) times the field of the multipole of order -m at the source.
        """
        waves, sources = self._waves, self._layout.sources
        incident = np.empty((waves.constants[0].p.size, self._size, sources.x.size), complex)
        for row, spans in self._unknowns.items():
            multipoles, factor = MultipoleField(waves, row, highest_order(spans[0])), waves.constants[row.medium].p
            for axis, span in zip(row.x.tolist(), spans, strict=True):
                for block, fields in multipoles.at(axis, sources, list(drive)):
                    driven = np.tensordot(list(drive.values()), fields, 1)[::-1] * (factor / (2 * math.pi))
                    incident[:, span, block] = driven.transpose(2, 0, 1)
        return incident

    def _at_receivers(self, solutions: ComplexArray, quantities: list[int]) -> ComplexArray:
        """The field of the `solutions` (solution, s, unknown, source), as `fields` returns it."""
        waves, layout = self._waves, self._layout
        total = np.zeros((len(quantities), 2, layout.receivers.x.size, solutions.shape[1]), complex)
        for row, spans in self._unknowns.items():
            highest = highest_order(spans[0])
            single = None if layout.sources.x.size == 1 else MultipoleField(waves, row, highest)
            for axis, span in zip(row.x.tolist(), spans, strict=True):
                coefficients = solutions[:, :, span].transpose(0, 2, 3, 1)
                multipoles = single or MultipoleField(waves, row, highest, coefficients[:, :, 0])
                for block, fields in multipoles.at(axis, layout.receivers, quantities):
                    if single:  # each receiver has its own source, and so its own coefficients
                        own = coefficients[:, :, layout.source_of_receiver[block]]
                        fields = np.einsum("cnpf,qnpf->qcpf", own, fields)
                    total[:, :, block] += fields
        return total
