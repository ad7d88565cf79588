"""A natural case is its SI twin with other numbers, by every method, and nothing in its results names an SI unit."""

import json
import math
import pickle
import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import dehoop
from dehoop.analytic.problem.constants import SPEED_OF_LIGHT, VACUUM_PERMEABILITY, VACUUM_PERMITTIVITY
from support import worst_error

# The twin's unit of length (m), and the units of time (s) and impedance (ohm) that follow.
LENGTH = 0.37
TIME, IMPEDANCE = LENGTH / SPEED_OF_LIGHT, VACUUM_PERMEABILITY * SPEED_OF_LIGHT
# A unit after a number, or in brackets after a name.
SI_UNIT = re.compile(r"(?:\d |\()(?:[fpnµmkMG]?(?:s|m|Hz|S/m|V/m|A/m|V m|C m|A m|C|A|V))(?![\w/-])|\(\)|\bin SI\b")

CASE = """\
units = "Natural"
[[layers]]
thickness = 0.3
eps_r = 2.0
debye = [{ delta_eps = 1.0, tau = 0.5 }]
[lower]
eps_r = 4.0
sigma = 0.2
[source]
height = 0.5
waveform = "ricker"
frequency = 0.5
delay = 1.0
[time]
stop = 8.0
samples = 161
[[receivers]]
name = "air"
r = 1.5
z = 0.5
"""
LOSSLESS = re.sub(r"\[\[layers]].*(?=\[lower])|sigma = 0.2", "", CASE, flags=re.DOTALL)


def twin(units, ground, height=0.4, z=(0.3, -0.5), **source):
    length, time, ohm = (LENGTH, TIME, IMPEDANCE) if units == "si" else (1.0, 1.0, 1.0)
    layer = dehoop.Medium(2.0, 1.5, thickness=0.3 * length, debye=[(1.0, 0.5 * time)])
    return dehoop.Case(
        units=units,
        upper=dehoop.Medium(1.2),
        layers=[layer] * (ground == "real"),
        lower=dehoop.Medium(4.0, sigma=0.2 / (ohm * length) * (ground == "real")),
        source=dehoop.Source(
            height=height * length, waveform=dehoop.Gaussian(width=0.5 * time, delay=4 * time), **source
        ),
        receivers=[dehoop.Receiver(f"at{index}", 1.1 * length, each * length) for index, each in enumerate(z)],
        times=np.linspace(0, 9, 46) * time,
    )


def unit_of(component, source):
    """What a natural value of 1 is in the twin, by dimensional analysis."""
    density = (TIME if source.quantity == "current" else 1) / LENGTH ** (2 if source.shape == "line" else 3)
    if source.kind == "electric":
        electric = density / VACUUM_PERMITTIVITY
    else:
        electric = density * SPEED_OF_LIGHT * (VACUUM_PERMEABILITY if source.quantity == "moment" else 1)
    return electric * {"E": 1, "H": 1 / IMPEDANCE, "P": LENGTH**2}[component[0]]


LOOP = {"kind": "magnetic", "direction": [1, 2, 3]}
WIRE = {"shape": "line", "direction": "y", "quantity": "current"}


@pytest.mark.parametrize(
    ("method", "ground", "source"),
    [
        *((method, "lossless", each) for method in ("cagniard", "sommerfeld") for each in ({}, LOOP, WIRE)),
        ("cagniard", "lossless", LOOP | {"height": -0.2, "quantity": "current", "shape": "line"}),
        ("vanderpol", "lossless", {"height": 0, "z": [0], "kind": "magnetic"}),
        *((None, "real", each) for each in ({}, LOOP | {"height": -0.1})),
        pytest.param("meep", "real", WIRE, marks=pytest.mark.meep),
    ],
)
def test_a_natural_case_is_its_si_twin_rescaled(method, ground, source):
    natural, si = (twin(units, ground, **source) for units in ("natural", "si"))
    found, expected = (
        dehoop.solve(case, method, **{"cell_size": 0.11 * length} if method == "meep" else {})
        for case, length in ((natural, 1), (si, LENGTH))
    )
    assert (found.units, expected.units, found.keys()) == ("natural", "si", expected.keys())
    rescaled = {key: trace * unit_of(key[1], si.source) for key, trace in found.items()}
    assert worst_error(si, rescaled, expected) < 2e-10
    arrivals = {key: time / TIME for key, time in dehoop.arrival_times(si, "at0").items()}
    assert dehoop.arrival_times(natural, "at0") == pytest.approx(arrivals, rel=1e-12)


def test_field_and_spectrum_take_the_units_or_follow_the_media():
    case, vacuum = twin("natural", "lossless"), dehoop.Medium()
    found = dehoop.field(case.times, 2.0, 0.4, source=case.source, lower=vacuum, units="natural")
    assert found["Pi"] == pytest.approx(case.source.moment(case.times - 2) / (8 * math.pi), abs=1e-14)
    found = dehoop.spectrum(3j, 2.0, 0.4, height=0.4, lower=vacuum, units="natural")
    assert found["Pi"] == pytest.approx(np.exp(-6j) / (8 * math.pi))

    copy = pickle.loads(pickle.dumps(case))
    setting = {"source": copy.source, "upper": dehoop.Medium(1.2), "lower": replace(copy.lower, mu_r=1.0)}
    expected = dehoop.solve(case)["at0", "Ez"]
    assert dehoop.field(case.times, 1.1, 0.3, **setting)["Ez"] == pytest.approx(expected, abs=1e-10)
    assert replace(case, units="si").lower == dehoop.Medium(4.0)
    for make in lambda: replace(case, units="cgs"), lambda: dehoop.field(0, 1, 1, units=1, **setting):
        with pytest.raises(dehoop.InputError, match=r"units = .*: must be one of si, natural"):
            make()


def test_the_parts_of_a_natural_case_are_never_taken_for_si_unasked():
    natural, si = (twin(units, "lossless") for units in ("natural", "si"))
    expected = dehoop.solve(natural)["at0", "Ez"]
    plain = {"upper": dehoop.Medium(1.2), "lower": dehoop.Medium(4.0)}
    for parts in plain | {"source": natural.source}, plain | {"source": replace(si.source), "lower": natural.lower}:
        assert dehoop.Case(receivers=natural.receivers, times=natural.times, **parts).units == "natural"
    assert dehoop.field(natural.times, 1.1, 0.3, source=natural.source, **plain)["Ez"] == pytest.approx(expected)

    mixed = {"source": si.source, "upper": si.upper, "lower": natural.lower}
    for make in (
        partial(dehoop.field, si.times, 1.1 * LENGTH, 0.3 * LENGTH, **mixed),
        partial(dehoop.Case, receivers=si.receivers, times=si.times, **mixed),
    ):
        with pytest.raises(dehoop.InputError, match="units: the source is that of an SI case"):
            make()
    found = dehoop.field(si.times, 1.1 * LENGTH, 0.3 * LENGTH, units="si", **mixed)
    assert found["Ez"] == pytest.approx(dehoop.solve(si)["at0", "Ez"])


@pytest.mark.parametrize(("quantity", "own", "other"), [("moment",) * 2 + ("current",), ("current",) * 2 + ("moment",)])
def test_a_loop_outside_a_case_warns_where_it_needs_mu(quantity, own, other, recwarn):
    case = twin("natural", "lossless", kind="magnetic", quantity=quantity)
    placed, loose = getattr(case.source, other)(3.7), replace(case.source)
    assert getattr(loose, own)(3.7) == getattr(case.source, own)(3.7)
    assert getattr(replace(case, units="si").source, other)(3.7) != placed
    assert not recwarn
    with pytest.warns(UserWarning, match="call case.source") as caught:
        ratio = getattr(loose, other)(3.7) / placed
    assert caught[0].filename == __file__
    assert ratio == pytest.approx(VACUUM_PERMEABILITY ** (1 if other == "current" else -1))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sigma = 0.2", "sigma = -1", "must be a number from 0 to 1e+09"),
        ("sigma = 0.2", "conductivity = 1", "give the conductivity as sigma"),
        ("stop = 8.0", "stop = -1", "after time.start, which is 0"),
        (
            '"ricker"\nfrequency = 0.5',
            '"modulated_gaussian"\nwidth = 1\nfrequency = 200',
            "100 (100 cycles in a width)",
        ),
        ('"Natural"', '"meep"', "units = 'meep': must be one of si, natural"),
    ],
)
def test_a_refusal_names_no_unit(tmp_path, old, new, message):
    (tmp_path / "case.toml").write_text(CASE.replace(old, new))
    with pytest.raises(dehoop.InputError, match=re.escape(message) + "$"):
        dehoop.load_case(tmp_path / "case.toml")


def test_a_sampled_waveform_is_natural_too_and_a_header_in_si_is_refused(run):
    t = np.arange(0, 6, 0.02)
    Path("case.toml").write_text(LOSSLESS)
    Path("sampled.toml").write_text(re.sub(r'"ricker"[^[]*', '"sampled"\nfile = "pulse.csv"\ndelay = -2\n', LOSSLESS))
    case = dehoop.load_case("case.toml")
    np.savetxt("pulse.csv", np.c_[t, case.source.moment(t - 2)], delimiter=",", header="t,p", comments="")
    assert worst_error(case, dehoop.solve(dehoop.load_case("sampled.toml")), dehoop.solve(case)) < 1e-4
    Path("mine.csv").write_text("t (ns),air.Ez\n0,0\n1,0\n")
    code, _, error = run("check", "case.toml", "mine.csv")
    assert code == 2
    assert "natural units" in error


@pytest.fixture
def drawn(monkeypatch):
    """All the text of the figures that are saved."""
    texts, save = [], Figure.savefig

    def spy(figure, *arguments, **options):
        texts.extend(each.get_text() for each in figure.findobj(Text))
        save(figure, *arguments, **options)

    monkeypatch.setattr(Figure, "savefig", spy)
    return texts


def stray_units(*texts):
    return [line for line in "\n".join(texts).splitlines() if SI_UNIT.search(line) and "CPU" not in line]


@pytest.mark.filterwarnings("ignore:the pulse is not negligible")
def test_a_failing_report_is_in_natural_units(run, drawn):
    Path("case.toml").write_text(CASE)
    case = dehoop.load_case("case.toml")
    exact = dehoop.solve(case)
    for name, shift in ("coarse", 0.2), ("fine", 0.1):
        dehoop.Traces(exact.t + shift, exact).save(f"{name}.csv")
    code, *terminal = run("check", "case.toml", "coarse.csv", "fine.csv", "--cell-sizes", "0.2,0.1")
    summary = json.loads(Path("out/summary.json").read_text())
    assert code == 1
    assert [each["value"] for each in summary["findings"] if each["kind"] == "shift"] == pytest.approx([0.1], 1e-2)
    assert summary["problems"][0]["values"]["units"] == "natural"
    assert summary["comparisons"][0]["window"] == pytest.approx([0.1, 8.1])
    assert {"t", "z", "cell size"} <= set(drawn)
    assert not stray_units(*terminal, *drawn, Path("out/report.md").read_text(), Path("out/summary.json").read_text())
    with pytest.raises(AssertionError, match=r"late by 0\.1\b") as failure:
        dehoop.assert_matches(case, exact.t + 0.1, exact)
    assert not stray_units(str(failure.value))


def test_a_snapshot_is_in_natural_units_and_leaves_the_next_in_si():
    def labels(units, time):
        figure = dehoop.snapshot(twin(units, "lossless"), 6 * time, pixels=16, offset=0.1)
        return [each.get_text() for each in figure.findobj(Text)]

    assert "t = 6" in (natural := labels("natural", 1))
    assert not stray_units(*natural)
    assert len(stray_units(*labels("si", TIME))) == 4


def test_one_validation_holds_cases_of_both_units(run, case_file):
    Path("case.toml").write_text(LOSSLESS)
    assert run("validate", "case.toml", case_file, "--skip", "meep")[0] == 0
    natural, si = re.split(r"^#+ dry", Path("out/report.md").read_text(), flags=re.MULTILINE)
    assert "natural units" in natural
    assert not stray_units(natural)
    assert " ns" in si


def test_a_study_gives_a_users_solver_the_natural_numbers(run, drawn):
    Path("case.toml").write_text(LOSSLESS.replace("eps_r = 4.0", "eps_r = 1.0"))
    Path("free.py").write_text(
        "import math\n"
        "def solve(case):\n"
        "    distance = math.hypot(case.receivers[0].r, case.receivers[0].z - case.source.height)\n"
        "    return {('air', 'Pi'): case.source.moment(case.times - distance) / (4 * math.pi * distance)}\n"
    )
    Path("study.toml").write_text(
        'case = "case.toml"\nmethods = ["free"]\ntolerance = 1e-9\nsolvers.free = "free.py:solve"\n'
        '[sweep]\n"source.height" = [0.5, 2.0]\n'
    )
    code, *terminal = run("study", "study.toml", "--jobs", "1")
    assert code == 0
    assert "source.height" in drawn
    assert not stray_units(*drawn, terminal[1], *(line for line in terminal[0].splitlines() if "pulse" in line))
