"""The exact solution meets its tolerance and its error estimate, for every waveform and in the corners."""

from dataclasses import replace

import numpy as np
import pytest

import dehoop
from dehoop.reports.verdicts.measures import peak, peak_error
from problems import errors, oracle, random_case
from support import PULSE, TIMES, WIDTH, make_case, worst_error

# These samples are cut off on purpose.
pytestmark = pytest.mark.filterwarnings("ignore:the waveform.s samples are cut off")

SAMPLE_TIMES = np.linspace(0, 1, 150) ** 1.2 * 8e-9
ROUGH = [
    (dehoop.Step(delay=1e-9), "moment"),
    (dehoop.Step(), "current"),
    (dehoop.DoubleExponential(rise=0.3e-9, decay=2e-9), "moment"),
    (dehoop.DoubleExponential(rise=0.3e-9, decay=2e-9, delay=1e-9), "current"),
    (dehoop.Sampled(times=SAMPLE_TIMES, values=np.sin(SAMPLE_TIMES / 1.1e-9) ** 2), "moment"),
    (dehoop.Sampled(times=SAMPLE_TIMES, values=np.sin(SAMPLE_TIMES / 1.1e-9) ** 2), "current"),
]


@pytest.mark.parametrize("seed", [*range(40), 59, 101, 177, 284])
def test_random_corners_agree_with_sommerfeld(seed):
    case = random_case(seed)
    difference, ours, theirs = errors(case, dehoop.solve(case), oracle(case)).T
    assert difference.max() < 1e-10
    assert (difference <= ours + theirs).all()


@pytest.mark.parametrize("part", ["direct", "reflected", "transmitted"])
@pytest.mark.parametrize(("upper", "lower"), [(1, 1.0001), (4, 1), (1, (2, 3))])
def test_each_part_agrees_with_sommerfeld_to_its_own_peak(part, upper, lower):
    case = make_case((2.0, -0.1 if part == "transmitted" else 0.1), upper=upper, lower=lower, height=0.2)
    assert worst_error(case, dehoop.solve(case, "sommerfeld", part=part), dehoop.solve(case, part=part)) < 1e-10


@pytest.mark.parametrize(("waveform", "quantity"), ROUGH)
@pytest.mark.parametrize(("height", "z"), [(0.5, 0.2), (-0.3, 0.4)])
def test_rough_waveforms_have_the_right_laplace_transform(waveform, quantity, height, z):
    """Sommerfeld's integrals cannot be inverted for these, so the traces are transformed instead."""
    case, s = make_case((0.7, z), lower=4.0, height=height, waveform=waveform, quantity=quantity), 6e8
    kinks = np.add.outer(list(dehoop.arrival_times(case, "a").values()), waveform.knots)
    edges = np.union1d(kinks, kinks.min() + np.arange(0, 60e-9, 0.2e-9))
    x, w = np.polynomial.legendre.leggauss(8)
    half = np.diff(edges)[:, None] / 2
    t = edges[:-1, None] + half * (1 + x)
    found = dehoop.field(t, 0.7, z, source=case.source, lower=case.lower)
    expected = dehoop.spectrum(s, 0.7, z, height=height, lower=case.lower)
    assert tuple(found) == case.components
    for name, values in found.items():
        terms = values * np.exp(-s * t) * half * w
        assert abs(terms.sum() - expected[name] * case.source.spectrum(s)) < 1e-10 * np.abs(terms).sum()


@pytest.mark.parametrize(
    ("waveform", "quantity"), [*ROUGH, (PULSE, "moment"), (dehoop.Ramp(width=WIDTH, delay=0), "current")]
)
@pytest.mark.parametrize("lower", [1.01, 9.0, 400.0])
def test_on_the_surface_it_is_van_der_pols(waveform, quantity, lower):
    case = make_case((0.3, 0.0), lower=lower, height=0.0, waveform=waveform, quantity=quantity)
    assert worst_error(case, dehoop.solve(case, "vanderpol"), dehoop.solve(case)) < 1e-10


def test_a_finely_sampled_gaussian_gives_the_gaussians_field():
    t = np.linspace(0, 10e-9, 2001)
    points = [(2.0, 0.5), (1.0, -0.5)]
    sampled = make_case(*points, waveform=dehoop.Sampled(times=t, values=PULSE.derivative(t)))
    assert worst_error(sampled, dehoop.solve(sampled), dehoop.solve(make_case(*points))) < 1e-9


@pytest.mark.parametrize(
    ("waveform", "quantity"), [(PULSE, "moment"), (PULSE, "current"), ROUGH[0], ROUGH[3], ROUGH[4]]
)
def test_the_result_does_not_depend_on_the_sampling(waveform, quantity):
    case = make_case((2.5, 0.3), (1, -0.2), upper=4.0, lower=1.0, height=0.2, waveform=waveform, quantity=quantity)
    dense = dehoop.solve(case)
    for chosen in np.s_[::100], np.s_[217:218], np.s_[:40]:
        coarse = dehoop.solve(replace(case, times=TIMES[chosen]))
        assert max(peak_error(coarse[key], dense[key][chosen], dense[key]) for key in dense) < 1e-13


@pytest.mark.parametrize("scale", [1e-9, 1e3])
def test_nanometres_and_kilometres_give_the_same_traces(scale):
    points = np.array([(2.5, 0.3), (1.0, -0.2)])
    plain = dehoop.solve(make_case(*points, upper=4.0, lower=1.0, height=0.2))
    waveform = dehoop.Gaussian(width=WIDTH * scale, delay=PULSE.delay * scale)
    scaled = dehoop.solve(
        make_case(*points * scale, upper=4.0, lower=1.0, height=0.2 * scale, waveform=waveform, times=TIMES * scale)
    )
    for key in plain:
        assert peak_error(scaled[key] * scale ** (1 if key[1] == "Pi" else 3), plain[key]) < 1e-12


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-7])
@pytest.mark.parametrize("seed", range(8))
def test_a_loose_tolerance_is_met_and_its_estimate_holds(tolerance, seed):
    case = random_case(seed)
    difference, loose, tight = errors(case, dehoop.solve(case, tolerance=tolerance), dehoop.solve(case)).T
    assert (difference <= loose + tight).all()
    assert loose.max() <= tolerance


def test_a_tolerance_beyond_double_precision_is_refused():
    with pytest.raises(dehoop.SolverError, match=r"r = 2, z = 0.5 is \S+ of its peak.*tolerance of 1e-15"):
        dehoop.solve(make_case(), tolerance=1e-15)


def test_panels_shorter_than_the_rounding_of_a_late_time_stay_harmless():
    """A logarithmic arrival has panels of 1e-14 of its time, and these samples are 1e5 times later."""
    waveform = dehoop.DoubleExponential(rise=1e-9, decay=20e-9)
    source = dehoop.Source(height=1e-8, waveform=waveform, quantity="current")
    setting = {"source": source, "upper": dehoop.Medium(4.0), "lower": dehoop.Medium()}
    found = dehoop.field(np.geomspace(1e-7, 1e-6, 50), 1e-3, 1e-4, **setting)["Pi"]
    static = (1 - 3 / 5) / (4 * np.pi * setting["upper"].permittivity * np.hypot(1e-3, 1e-4))
    assert peak_error(found, static * source.moment(np.geomspace(1e-7, 1e-6, 50))) < 1e-4


def test_the_array_call_broadcasts_and_takes_times_in_any_order():
    case = make_case((2.0, -0.5))
    t = np.random.default_rng(0).permutation(TIMES).reshape(7, 43)
    found = dehoop.field(t, [0.5, 1.0, 2.0], [[0.5], [-0.5]], source=case.source, lower=case.lower)
    assert found["Ez"].shape == (2, 3, 7, 43)
    assert found.errors["Ez"].shape == (2, 3)
    expected = dehoop.solve(case)["a", "Ez"]
    assert peak(found["Ez"][1, 2] - expected[np.searchsorted(TIMES, t)]) < 1e-13 * peak(expected)
    assert dehoop.field([], 1.0, [0.0, 2.0], source=case.source, lower=case.lower)["Pi"].shape == (2, 0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"r": [1.0, -1.0]}, r"r\[1\] = -1.0"),
        ({"z": np.nan}, "z = nan"),
        ({"r": 0.0, "z": 1.0}, "on the source"),
        ({"r": [1, 2], "z": [1, 2, 3]}, "broadcast"),
        ({"t": [1j]}, "real numbers"),
        ({"t": 1e5}, "pulse widths"),
        ({"part": "incident"}, "part = 'incident'"),
        ({"tolerance": 0}, "tolerance = 0"),
        ({"lower": 9.0}, "lower = 9.0: must be of type Medium"),
        ({"t": np.zeros(10**5), "r": np.ones(10**4)}, "fewer receivers or samples"),
    ],
)
def test_the_array_call_names_bad_input(changes, message):
    arguments = {"t": TIMES, "r": 1.0, "z": 0.5, "source": make_case().source, "lower": dehoop.Medium(9)}
    with pytest.raises(dehoop.InputError, match=message):
        dehoop.field(**arguments | changes)
