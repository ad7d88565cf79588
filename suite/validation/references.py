"""The exact solution against each of its references, for one case."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...analytic import paper
from ...analytic.arrivals import arrival_times
from ...analytic.cagniard.laplace_transform import transformed_step_response
from ...analytic.problem.case import Case
from ...analytic.problem.errors import NotApplicableError, SolverError, listed
from ...analytic.problem.traces import Traces
from ...fdtd_compare.recording import Recording
from ...frequency_compare.spectrum import spectrum
from ...reports.verdicts.comparison import compare, compare_transforms
from ...reports.verdicts.measures import DEFAULT_TOLERANCE, peak, peak_error
from ...reports.verdicts.refinement import YEE_ORDER, assess_grids, judge_second_order
from ...reports.verdicts.results import CaseResult, Comparison
from ..methods import solve

#: The largest peak error that passes, for each reference.
TOLERANCES = {
    # Both sides are exact but for quadrature and rounding, which they hold to about 1e-12.
    "paper": 1e-10,
    "sommerfeld": 1e-10,
    "sommerfeld-real-s": 1e-10,
    "vanderpol": 1e-10,
    # On real frequencies the branch points lie on the path, so the tolerance is looser. It is met with a wide margin.
    "sommerfeld-fourier": 1e-6,
    # `verdicts.refinement` adds the stricter tests of the order and of the extrapolated trace.
    "meep": DEFAULT_TOLERANCE,
}


def _from_real_frequencies(case: Case) -> Traces:
    try:
        return solve(case, "sommerfeld", inversion="fourier")
    except SolverError as error:
        if case.stack.is_two_lossless_media:
            raise
        # A layer can ring, and a conductor diffuse, for longer than any set of real frequencies resolves.
        raise NotApplicableError(f"it does not converge for this ground: {error}") from None


_TIME_DOMAIN_REFERENCES: dict[str, Callable[[Case], Traces]] = {
    "sommerfeld": lambda case: solve(case, "sommerfeld"),
    "sommerfeld-fourier": _from_real_frequencies,
    "vanderpol": lambda case: solve(case, "vanderpol"),
}
# The real Laplace variables s to test, times the first arrival time. They run from where the static field dominates the
# transform to where the wavefront does.
_REAL_S = np.geomspace(0.1, 10.0, 9)
#: The heights of the source and the receiver in `approach_to_surface`, as fractions of the range.
APPROACH = tuple(10.0 ** -np.arange(1, 12, 2))


@dataclass
class Validation:
    """The comparisons of one case so far, and the traces behind them, by method."""

    result: CaseResult
    traces: dict[str, Traces] = field(default_factory=dict)

    @contextmanager
    def attempt(self, method: str) -> Iterator[None]:
        """Record a method's refusal or failure, so that the other methods' results are kept."""
        try:
            yield
        except NotApplicableError as error:
            self.result.omit(method, "not applicable", str(error))
        except SolverError as error:
            self.result.omit(method, "error", str(error))

    def compare_analytic(self) -> None:
        """Solve the case exactly, and compare that with all references but MEEP."""
        exact = self.result.reference
        try:
            self._keep(exact, solve(self.result.case))
        except (NotApplicableError, SolverError) as error:
            self.result.omit(exact, "error", str(error))
        else:
            self._compare_with_paper()
            for method in _TIME_DOMAIN_REFERENCES:
                self._compare_in_time(method)
        self._compare_at_real_s()

    def require_independence(self) -> None:
        """Require MEEP where Sommerfeld's integrals are the exact solution, since it is the only independent check."""
        if self.result.case.stack.is_two_lossless_media:
            return
        for index, omission in enumerate(self.result.omissions):
            if (omission.method, omission.status) == ("meep", "not applicable"):
                reason = (
                    f"No independent solver applies to {self.result.name}, so it is not validated: {omission.reason}."
                )
                self.result.omissions[index] = replace(omission, status="not run", reason=reason)

    def compare_grids(self, runs: Mapping[float, Traces]) -> None:
        """Judge MEEP's runs, which are keyed by cell size (m) from coarse to fine."""
        finest, compared = min(runs), {size: self._compare("meep", traces) for size, traces in runs.items()}
        self.result.comparisons += compared[finest]
        self.result.convergence += map(judge_second_order, assess_grids(compared, YEE_ORDER))
        for index, (size, traces) in enumerate(runs.items(), 1):
            self._keep("meep" if size == finest else f"meep-grid{index}", traces)

    def approach_to_surface(self) -> dict[str, list[float]]:
        """By component, the general solution's peak error against Van der Pol's, at each height of `APPROACH`."""
        case, limit = self.result.case, self.traces["vanderpol"]
        receiver = case.receivers[0]
        peaks = {component: peak(limit[name, component]) for name, component in limit if name == receiver.name}
        differences: dict[str, list[float]] = {component: [] for component, size in peaks.items() if size}
        for height in case.range_of(receiver) * np.array(APPROACH):
            raised = replace(case, source=replace(case.source, height=height), receivers=[replace(receiver, z=height)])
            traces = solve(raised)
            for component, values in differences.items():
                values.append(peak_error(traces[receiver.name, component], limit[receiver.name, component]))
        return differences

    def _compare_with_paper(self) -> None:
        """Compare Pi at the receivers in the air with the paper's formula.

        Its plain quadrature fails in some cases that the fast solver handles. The other references test those cases.
        """
        case, exact = self.result.case, self.traces[self.result.reference]
        with self.attempt("paper"):
            paper.check_applicable(case)
            try:
                traces = solve(replace(case, receivers=[place for place in case.receivers if place.z >= 0]), "paper")
            except SolverError as error:
                raise NotApplicableError(str(error)) from None
            # An abrupt waveform is tested at real s, so its times may miss an arrival or fall on a jump.
            decisive = [
                found
                for found in self._compare("paper", traces)
                if not found.defect and traces.errors[found.key] <= found.tolerance * peak(exact[found.key])
            ]
            reason = "the times miss the pulse, or their rounding changes Pi by more than the tolerance"
            if not decisive:
                raise NotApplicableError(reason)
            if others := [name for name, _ in traces if name not in {found.receiver for found in decisive}]:
                self.result.untested.append(f"the paper's formula is not compared at {listed(others)}, where {reason}")
            self._keep("paper", traces)
            self.result.comparisons += decisive

    def _compare_in_time(self, method: str) -> None:
        with self.attempt(method):
            if method == self.result.reference:
                raise NotApplicableError("it is the exact solution for this ground")
            traces = _TIME_DOMAIN_REFERENCES[method](self.result.case)
            self._keep(method, traces)
            self.result.comparisons += self._compare(method, traces)

    def _compare_at_real_s(self) -> None:
        name, case, method = self.result.name, self.result.case, "sommerfeld-real-s"
        with self.attempt(method):
            if not case.stack.is_two_lossless_media:
                raise NotApplicableError("it tests Cagniard-de Hoop, which is for two lossless media")
            self.result.comparisons += compare_transforms(name, case, method, *_at_real_s(case), TOLERANCES[method])

    def _compare(self, method: str, traces: Traces) -> list[Comparison]:
        recording = Recording(self.result.case, traces)
        return compare(self.result.name, method, recording, self.traces[self.result.reference], TOLERANCES[method])

    def _keep(self, method: str, traces: Traces) -> None:
        self.traces[method], self.result.settings[method] = traces, traces.settings


def _at_real_s(case: Case) -> tuple[Traces, Traces]:
    """Sommerfeld's integrals, and the transformed step response, as traces in `_REAL_S`.

    Both are divided by exp(-s T), for the first arrival time T, so that every s counts in the peak error.
    """
    source, integrals, transforms = case.source, {}, {}
    setting: dict[str, Any] = {
        "lower": case.lower,
        "upper": case.upper,
        "units": case.units,
        "tolerance": TOLERANCES["sommerfeld-real-s"] / 10,
    }
    setting |= {name: getattr(source, name) for name in ("height", "kind", "direction", "shape")}
    for receiver in case.receivers:
        s = _REAL_S / min(arrival_times(case, receiver).values())
        cartesian = dict(zip("xyz", receiver.position, strict=True))
        place: dict[str, Any] = receiver.place if case.points.by_radius else cartesian
        found = spectrum(s, **setting, **place)
        for component, transform in zip(found, transformed_step_response(case, receiver, s), strict=True):
            integrals[receiver.name, component] = found[component].real * np.exp(_REAL_S)
            transforms[receiver.name, component] = transform * np.exp(_REAL_S)
    return Traces(_REAL_S, integrals), Traces(_REAL_S, transforms)
