"""The field that the cylinders scatter from a unit current, by one linear system at each frequency."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import ComplexArray, FloatArray, Progress
from ...analytic.problem.errors import SolverError
from ..layered.ground import SourceInStack
from ..layered.site_batches import SiteBatch
from ..layered.wavenumber_path import NODES_PER_PANEL, WavenumberPath
from ..legendre import gauss_rule
from .layout import CylinderRow, Ends, Layout, OrderCounts
from .linear_system import MultipoleSystem
from .plane_wave_sums import Quadrature
from .surface_response import surface_response

# The number of neighbouring frequencies that share their orders and wavenumbers.
_FREQUENCIES_PER_BAND = 16
# The values in the largest array of frequencies that are solved together. Larger arrays would leave the cache.
_VALUES_TOGETHER = 600_000
# The limit on the values in the largest array of a single frequency. A job near it takes about 400 MB in all.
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
    """Some neighbouring frequencies, with the orders of each row and the last wavenumber (1/m) of each route."""

    frequencies: range
    orders: dict[CylinderRow, OrderCounts]
    last_wavenumbers: dict[Ends, float]

    @property
    def unknowns(self) -> int:
        return sum(row.x.size * (2 * counts.solution + 1) for row, counts in self.orders.items())

    def total_order(self, ends: Ends) -> int:
        """The sum of the highest orders at the ends of a route."""
        return sum(self.orders[end].solution for end in ends if isinstance(end, CylinderRow))


class Scattering:
    """The scattering at a batch of receivers, at frequencies `s` (1/s), each to a relative error of exp(-`e_folds`).

    The frequencies lie in the first quadrant, in order of magnitude. `path_scale` is as for `WavenumberPath`. The
    constructor only plans the work, and raises a SolverError if that would need too much memory.
    """

    def __init__(self, batch: SiteBatch, s: ComplexArray, e_folds: FloatArray, path_scale: float = 1.0) -> None:
        layout = Layout(batch.ground, batch.points, batch.index)
        self._batch, self._s, self._layout = batch, s, layout
        self._bands = [self._plan(first, e_folds) for first in range(0, s.size, _FREQUENCIES_PER_BAND)]
        ground = SourceInStack(layout.stack, batch.ground.source, "total")
        self._paths = {
            ends: WavenumberPath(ground, s, e_folds, route.length, route.farthest, path_scale)
            for ends, route in layout.routes.items()
        }
        #: The estimated time (s) for each band of frequencies, to a factor of two or three.
        self.seconds = np.array([self._checked_seconds(band) for band in self._bands])

    def solve(self, progress: Progress | None = None) -> ScatteredField:
        """The scattered field. `progress` is called with the fraction done."""
        fields = np.zeros((2, self._batch.index.size, len(self._batch.components), self._s.size), complex)
        edges = {
            ends: path.edges(max(band.last_wavenumbers[ends] for band in self._bands))
            for ends, path in self._paths.items()
        }
        polarisations = [(*found, self._responses(is_hy=found[0])) for found in self._polarisations()]
        for band, done in zip(self._bands, np.cumsum(self.seconds), strict=True):
            quadratures = {ends: _quadrature(edges[ends], last) for ends, last in band.last_wavenumbers.items()}
            largest = self._largest_array(band, {ends: rule.nodes.size for ends, rule in quadratures.items()})
            step = max(1, int(_VALUES_TOGETHER / largest))
            for first, (is_hy, drive, wanted, responses) in product(band.frequencies[::step], polarisations):
                chosen = slice(first, min(first + step, band.frequencies.stop))
                system = MultipoleSystem(self._layout, self._s[chosen], band.orders, quadratures, is_hy=is_hy)
                chosen_responses = {row: response[..., chosen] for row, response in responses.items()}
                with np.errstate(over="ignore", invalid="ignore"):  # an overflow is refused below
                    quantities = system.fields(chosen_responses, drive, list(wanted))
                for values, (column, sign) in zip(quantities, wanted.values(), strict=True):
                    fields[:, :, column, chosen] = sign * values
            if progress and done:
                progress(done / self.seconds.sum())
        if not np.isfinite(fields).all():
            raise SolverError(
                "the cylinders' multipoles overflow, as they do in a medium so lossy that a cylinder is hundreds of "
                "skin depths wide, or across an extremely thin gap; leave that cylinder out, or widen the gap"
            )
        return ScatteredField(fields[0], fields[0] - fields[1])

    def _plan(self, first: int, e_folds: FloatArray) -> _Band:
        """The band that begins at the frequency with the index `first`."""
        frequencies = range(first, min(first + _FREQUENCIES_PER_BAND, self._s.size))
        extremes, accuracy = self._s[[first, frequencies[-1]]], float(e_folds[frequencies].max())
        orders = {row: self._layout.orders(row, extremes, accuracy) for row in self._layout.rows}
        return _Band(frequencies, orders, self._layout.last_wavenumbers(orders, extremes, accuracy))

    def _largest_array(self, band: _Band, nodes: Mapping[Ends, float]) -> float:
        """The number of values in the largest array for one frequency, with that many wavenumbers on each route."""
        spectra = (max(2 * band.total_order(ends), 4 * ends[0].x.size) * count for ends, count in nodes.items())
        return max([band.unknowns * max(band.unknowns, 2 * self._layout.sources.x.size), *spectra])

    def _checked_seconds(self, band: _Band) -> float:
        """The estimated time (s) for a band. Raises a SolverError if it would need too much memory."""
        layout, nodes = self._layout, {}
        for ends, last in band.last_wavenumbers.items():  # the path itself may be too long to lay out
            path = self._paths[ends]
            clearance = path.lift + float(self._s[0].real) * path.ground.least_slowness
            singular = min(float(path.singular_extent[band.frequencies[-1]]), last)
            nodes[ends] = 200 + 8 * singular / clearance + last * path.farthest / 2
        if self._largest_array(band, nodes) > _MOST_VALUES:
            raise SolverError(
                f"the cylinders would need {band.unknowns:,} multipoles and {max(nodes.values(), default=0):,.0f} "
                "wavenumbers, which is over the limit on memory; use fewer or smaller cylinders, wider gaps, nearer "
                "receivers, an earlier stop or a longer pulse"
            )
        values, products = band.unknowns * (2.0 * band.unknowns + layout.receivers.x.size), band.unknowns**3 / 2
        for (row, other), count in nodes.items():
            is_summed = other is layout.receivers and layout.sources.x.size == 1
            spectra = 2 if is_summed else band.total_order((row, other)) * row.x.size
            values += count * (2 * band.total_order((row, other)) + np.unique(other.z).size * (10 + spectra))
            products += count * 4 * spectra * other.x.size
        passes = len(band.frequencies) * len(list(self._polarisations()))
        return passes * (values * _SECONDS_PER_VALUE + products * _SECONDS_PER_PRODUCT)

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


def _quadrature(edges: ComplexArray, last: float) -> Quadrature:
    """Gauss's rule on the panels between the `edges` (1/m), up to the first edge whose real part reaches `last`."""
    edges = edges[: np.searchsorted(edges.real, last) + 1]
    (abscissae, weights), halves = gauss_rule(NODES_PER_PANEL), np.diff(edges)[:, None] / 2
    nodes = edges[:-1, None] + halves * (1 + abscissae)
    return Quadrature(np.asarray(nodes.ravel(), complex), np.asarray((halves * weights).ravel(), complex))
