"""Lossy and layered ground, against Cagniard-de Hoop, closed forms and a plain integration written here."""

from dataclasses import replace

import numpy as np
import pytest

import dehoop
from dehoop import Medium
from dehoop.analytic.cagniard.laplace_transform import transformed_step_response
from dehoop.frequency_compare import sommerfeld
from dehoop.reports.verdicts.measures import peak, peak_error
from layered_accuracy import again, random_case
from support import PULSE, WIDTH, make_case, worst_error

TIMES = np.linspace(0, 24e-9, 241)
EPS_0, MU_0 = Medium().permittivity, Medium().permeability
SOURCES = {
    "dipole": {"direction": [1, 0.5, 0.7]},
    "loop": {"kind": "magnetic", "direction": [0.3, 1, -0.6], "quantity": "current"},
    "line": {"shape": "line", "direction": [1, 0.5, 0.7]},
    "magnetic line": {"shape": "line", "kind": "magnetic", "direction": [0.3, 1, -0.6]},
}
every_source = pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
SOIL = Medium(6.0, sigma=5e-3, thickness=0.3)
CLAY = Medium(25.0, sigma=0.1)
SEA = Medium(5.0, sigma=4.0, debye=[{"delta_eps": 75.0, "tau": 9e-12}])


def inverted(transfer, source, t):
    """The response to the source's current, by the plainest sum along a Bromwich line."""
    damping, period = 4 / t[-1], 9 * t[-1]
    s = damping + 2j * np.pi / period * np.arange(int(1.6 * period / source.waveform.time_scale))
    spectrum = transfer(s) * s * source.spectrum(s)
    spectrum[..., 0] /= 2
    return 2 / period * (spectrum @ np.exp(np.outer(s, t))).real


def wavenumber(medium, s):
    permittivity = medium.eps_r + sum(delta / (1 + s * tau) for delta, tau in medium.debye)
    return np.sqrt(s * MU_0) * np.sqrt(medium.sigma + s * EPS_0 * permittivity)


def assert_honest(traces, key, expected):
    assert peak_error(traces[key], expected) < 1e-10
    assert peak(traces[key] - expected) < traces.errors[key] + 1e-12 * peak(expected)


@every_source
@pytest.mark.parametrize("height", [0.2, 0.0, -0.1, -0.3])
def test_layers_that_are_no_layers_give_cagniard_de_hoop(source, height):
    places = (0.8, 0.3, 0.3), (0.7, -0.2, 0.0), (-0.5, 0.1, height), (0.0, 0.0, -0.25), (0.4, 0.4, -0.5)
    simple = make_case(*places, lower=(4.0, 1.5), height=height, times=TIMES[:151], **source)
    cut = replace(simple, layers=[replace(simple.lower, thickness=thickness) for thickness in (0.1, 0.1)])
    found, exact = dehoop.solve(cut), dehoop.solve(simple, tolerance=1e-12)
    assert (found.settings["method"], exact.settings["method"]) == ("sommerfeld", "cagniard")
    assert worst_error(simple, found, exact) < 1e-10
    assert all(peak(found[key] - exact[key]) <= found.errors[key] + exact.errors[key] for key in found)


@pytest.mark.parametrize("part", ["direct", "reflected", "transmitted"])
def test_the_parts_are_those_of_cagniard_de_hoop(part):
    simple = make_case((0.8, 0.3, 0.3), (0.4, 0.4, -0.5), height=0.2, times=TIMES, **SOURCES["dipole"])
    found, exact = (dehoop.solve(case, part=part) for case in (replace(simple, lower=Medium(9, sigma=1e-16)), simple))
    total = dehoop.solve(simple)
    assert all(peak(found[key] - exact[key]) < 1e-10 * peak(total[key]) for key in exact)


@every_source
def test_the_difference_from_lossless_ground_falls_with_the_conductivity(source):
    simple = make_case((1.0, 0.3, 0.1), (0.5, 0.2, -0.2), height=0.1, times=TIMES[:151], **source)
    exact = dehoop.solve(simple)
    errors = [
        worst_error(simple, dehoop.solve(replace(simple, lower=Medium(9.0, sigma=sigma))), exact)
        for sigma in (1e-6, 1e-9, 1e-15)
    ]
    assert errors[0] / errors[1] == pytest.approx(1000, rel=1e-3)
    assert errors[2] < 1e-10


@every_source
@pytest.mark.parametrize("lower", [CLAY, Medium(pec=True)], ids=["clay", "metal"])
def test_a_layer_is_a_half_space_until_its_first_echo(source, lower):
    simple = make_case((0.6, 0.2, 0.1), (0.4, 0.1, -0.1), lower=4.0, height=0.1, times=TIMES, **source)
    case = replace(simple, layers=[Medium(4.0, thickness=1.0)], lower=lower)
    found, exact = dehoop.solve(case), dehoop.solve(simple)
    for key in exact:
        before = PULSE.delay + dehoop.arrival_times(case, key[0])["reflected 2"] - 8.5 * WIDTH > TIMES
        assert peak(exact[key][before]) == peak(exact[key])
        assert peak_error(found[key][before], exact[key][before]) < 1e-10
        assert peak_error(found[key], exact[key]) > 1e-4


@every_source
def test_equal_relaxation_rates_give_the_lossless_field_at_another_frequency(source):
    rate, keys = 3e8, {name: value for name, value in source.items() if name != "quantity"}
    simple = make_case((0.7, 0.3, 0.0), (0.5, 0.1, -0.3), lower=5.0, height=0.1, times=TIMES[:121], **keys)
    lossy = {
        name: replace(medium := getattr(simple, name), sigma=rate * medium.permittivity) for name in ("upper", "lower")
    }
    found = dehoop.solve(replace(simple, **lossy))
    # Scaling the admittivity up and the impedivity down by one factor scales E against H by that factor.
    is_magnetic = simple.source.is_magnetic

    def scaled(lossless, s):
        p = np.sqrt(s) * np.sqrt(s + rate)
        factors = {"E": s / p, "H": 1.0} if is_magnetic else {"E": s**2 / p**2, "H": s / p}
        return np.array([row * factors[name[0]] for name, row in zip(simple.components, lossless(p), strict=True)])

    for receiver in simple.receivers:
        setting = dict(zip("xyz", receiver.position, strict=True)) | keys | {"height": 0.1}
        real = np.geomspace(1e8, 3e9, 5)
        exact = scaled(lambda p, receiver=receiver: transformed_step_response(simple, receiver, p), real)
        ours = dehoop.spectrum(real, **lossy, **setting)
        np.testing.assert_allclose(list(ours.values()), exact, rtol=1e-9)

        def transfer(s, setting=setting):
            return scaled(lambda p: dehoop.spectrum(p, lower=simple.lower, **setting).values(), s) / s

        for name, expected in zip(simple.components, inverted(transfer, simple.source, simple.times), strict=True):
            assert_honest(found, (receiver.name, name), expected)


@pytest.mark.parametrize(
    ("lower", "r", "width", "stop"),
    [(CLAY, 3.0, WIDTH, 40e-9), (SEA, 1.0, WIDTH, 20e-9), (Medium(10.0, sigma=0.01), 1e3, 1e-6, 30e-6)],
    ids=["wet clay", "sea water", "a kilometre"],
)
def test_a_loop_on_the_ground_has_its_closed_form(lower, r, width, stop):
    waveform, t = dehoop.Gaussian(width=width, delay=10 * width), np.linspace(0, stop, 201)
    case = replace(make_case((r, 0.0), height=0.0, waveform=waveform, times=t, kind="magnetic"), lower=lower)
    traces = dehoop.solve(case)

    def difference(polynomial, s):
        air, ground = (r * wavenumber(medium, s) for medium in (case.upper, lower))
        ends = [np.polyval(polynomial, kr) * np.exp(-kr) for kr in (air, ground)]
        return (ends[0] - ends[1]) / (2 * np.pi * (ground**2 - air**2))

    assert_honest(traces, ("a", "Hz"), inverted(lambda s: -difference([1, 4, 9, 9], s) / (s * r**3), case.source, t))
    assert_honest(traces, ("a", "Ey"), inverted(lambda s: -MU_0 * difference([1, 3, 3], s) / r**2, case.source, t))


@pytest.mark.parametrize("direction", ["z", "x"])
@pytest.mark.parametrize("layers", [[], [Medium(15.0, sigma=0.03, thickness=2.0)]], ids=["bare", "topsoil"])
def test_a_microsecond_pulse_at_a_kilometre_is_reciprocal(direction, layers):
    waveform, t = dehoop.Gaussian(width=1e-6, delay=10e-6), np.linspace(0, 30e-6, 201)
    ground = {"lower": Medium(10.0, sigma=0.01), "layers": layers}
    there = replace(make_case((1e3, 0.0, -1.0), height=0.0, waveform=waveform, times=t, direction=direction), **ground)
    back = replace(make_case((-1e3, 0.0, 0.0), height=-1.0, waveform=waveform, times=t, direction="x"), **ground)
    assert peak_error(dehoop.solve(there)["a", "Ex"], dehoop.solve(back)["a", "E" + direction]) < 1e-10


@pytest.mark.parametrize(
    ("layer", "lower"),
    [(Medium(6.0, thickness=0.1), Medium(pec=True)), (Medium(30.0, sigma=1.0, thickness=2e-4), Medium(4.0))],
    ids=["a slab that rings", "a thousandth of a wavelength"],
)
def test_a_wire_over_one_layer_agrees_with_a_plain_integration(layer, lower):
    x, height, t = 0.8, 0.15, np.linspace(0, 30e-9, 301)
    wire = {"shape": "line", "direction": "y", "quantity": "current"}
    case = replace(make_case((x, height), height=height, times=t, **wire), layers=[layer], lower=lower)

    def reflected(s):
        step = 0.035
        k = step * (np.arange(3700) + 0.5)[:, None]
        air, inside = (np.sqrt(k**2 + wavenumber(medium, s) ** 2) for medium in (case.upper, layer))
        below = -1.0 if lower.pec else (inside - (deep := np.sqrt(k**2 + wavenumber(lower, s) ** 2))) / (inside + deep)
        top, echo = (air - inside) / (air + inside), below * np.exp(-2 * inside * layer.thickness)
        terms = (top + echo) / (1 + top * echo) * np.exp(-2 * height * air) * np.cos(k * x) / air
        return -s * MU_0 * step / (2 * np.pi) * terms.sum(axis=0)

    found = dehoop.solve(case, part="reflected")
    assert_honest(found, ("a", "Ey"), inverted(reflected, case.source, t))
    if lower.pec:
        assert peak(found["a", "Ey"][t > 20e-9]) > 1e-3 * peak(found["a", "Ey"])


@pytest.mark.parametrize("seed", [7, 261])
def test_the_error_is_honest_where_the_field_is_still_diffusing(seed):
    case = random_case(seed)
    difference, ours, theirs = again(case, dehoop.solve(case)).T
    assert (difference <= ours + theirs).all()


def test_a_hundred_slices_are_one_layer():
    whole = replace(
        make_case((0.5, 0.2, 0.1), (0.3, 0.0, -0.2), height=-0.1, times=TIMES[:101], direction=[1, 0, 1]),
        layers=[SOIL],
        lower=CLAY,
    )
    sliced = replace(whole, layers=[replace(SOIL, thickness=0.003)] * 100)
    assert worst_error(whole, dehoop.solve(sliced), dehoop.solve(whole)) < 1e-10


def test_the_inversion_from_real_frequencies_agrees_or_says_why_not():
    case = replace(make_case((0.6, 0.2, 0.1), height=0.1, times=TIMES, direction="x"), layers=[SOIL], lower=CLAY)
    assert worst_error(case, dehoop.solve(case, "sommerfeld", inversion="fourier"), dehoop.solve(case)) < 1e-6
    with pytest.raises(dehoop.NotApplicableError, match="guides waves for ever"):
        dehoop.solve(replace(case, layers=[Medium(6.0, thickness=0.3)], lower=Medium(pec=True)), inversion="fourier")


def test_a_spectrum_is_real_at_real_s_and_conjugate_below_the_axis():
    found = dehoop.spectrum([0, 1e8, 1e9j, -1e9j], r=1.0, z=0.2, height=0.1, layers=[SOIL], lower=CLAY)
    assert list(found) == ["Er", "Ez", "Hphi"]
    assert not found["Ez"][:2].imag.any()
    assert found["Ez"][2] == found["Ez"][3].conjugate()
    # At rest any conductor is a mirror.
    mirror = dehoop.spectrum(0, r=1.0, z=0.2, height=0.1, lower=Medium(pec=True))
    assert found["Ez"][0] == pytest.approx(mirror["Ez"], rel=1e-10)


def test_times_may_come_in_any_order_and_before_the_pulse():
    source, t = dehoop.Source(height=0.1, waveform=PULSE), np.array([9e-9, -1.0, 8e-9, 8.5e-9])
    found, in_order = (dehoop.field(times, 1.0, 0.1, source=source, lower=CLAY) for times in (t, np.sort(t)))
    assert (found.method, found.tolerance) == ("sommerfeld", 1e-10)
    assert found["Ez"][1] == 0
    np.testing.assert_array_equal(found["Ez"][np.argsort(t)], in_order["Ez"])


@pytest.mark.parametrize("order", [2, 10])
def test_a_stroke_is_solved_to_a_looser_tolerance_that_it_states(order):
    waveform, t = dehoop.Heidler(rise=1e-6, decay=20e-6, order=order), np.linspace(0, 10e-6, 201)
    simple = make_case((300.0, 10.0), height=20.0, waveform=waveform, times=t, quantity="current")
    found, exact = dehoop.solve(replace(simple, lower=Medium(9.0, sigma=1e-18))), dehoop.solve(simple)
    assert found.settings["tolerance"] == 1e-3
    assert all(peak(found[key] - exact[key]) <= found.errors[key] <= 1e-3 * peak(exact[key]) for key in found)


@pytest.mark.parametrize(
    ("change", "options", "error", "words"),
    [
        ({}, {"method": "cagniard"}, dehoop.NotApplicableError, "sigma"),
        ({}, {"tolerance": 1e-15}, dehoop.SolverError, "rounding keeps it over"),
        ({"times": np.linspace(0, 1e-3, 11)}, {}, dehoop.SolverError, r"would take about .* minutes"),
        (
            {"source": dehoop.Source(height=0.1, waveform=dehoop.Step(), quantity="current", shape="line")},
            {},
            dehoop.NotApplicableError,
            "use check --bandwidth.*use empymod",
        ),
    ],
)
def test_what_cannot_be_solved_is_refused_with_the_reason(change, options, error, words):
    case = replace(make_case((0.3, 0.1), height=0.1, times=TIMES[:81]), **{"lower": CLAY} | change)
    with pytest.raises(error, match=words):
        dehoop.solve(case, **options)


def test_progress_runs_to_the_end():
    seen = []
    sommerfeld.solve(
        replace(make_case((0.1, 0.1), (2.0, 0.1), height=0.1, times=TIMES), lower=CLAY), progress=seen.append
    )
    assert len(seen) > 4
    assert seen == sorted(seen)
    assert seen[-1] == pytest.approx(1.0, abs=0.1)
