"""Every call and command line that a release allowed keeps working. Add to these lists, and change nothing in them."""

import inspect
import re
from functools import partial
from operator import attrgetter
from pathlib import Path

import pytest

import dehoop
from dehoop.suite.commands.parser import build_parser
from dehoop.suite.methods import METHODS
from support import make_case

FIRST_RELEASE = """
Case(*, lower, source, receivers, times, upper=Medium(), title="")
DoubleExponential(*, rise, decay, delay=0)
Field(values, errors)
Gaussian(*, width, delay)
GaussianDerivative(*, width, delay, order=1)
Medium(eps_r=1, mu_r=1)
ModulatedGaussian(*, width, delay, frequency, phase=0)
Ramp(*, width, delay)
Receiver(name, r, z)
Ricker(*, frequency, delay)
Sampled(*, times, values, delay=0)
Source(*, height, waveform, amplitude=1, quantity="moment")
Step(*, delay=0)
Traces(t, values, *, errors=None, settings=None)
arrival_times(case, receiver)
assert_matches(case, t, traces, tolerance=0.01)
field(t, r, z, *, source, lower, upper=Medium(), part="total", tolerance=CHOSEN)
load_case(path)
snapshot(case, time, *, component=None, extent=None, pixels=200)
solve(case, method=CHOSEN, **options)
spectrum(s, r, z, *, height, lower, upper=Medium(), part="total", tolerance=CHOSEN)
"""
# Each of these lines has the required parameters, and those that were added.
ADDED = """
Case(*, lower, source, receivers, times, layers=(), units="si")
Case(*, source, receivers, times, cylinders=())
Cylinder(*, x, z, radius, medium)
Field(values, errors, method="cagniard", tolerance=1e-10)
Heidler(*, rise, decay, order=2, delay=0)
Medium(*, sigma=0, debye=(), pec=False, thickness=None)
Receiver(name, r=None, z=None, *, x=None, y=None)
Sampled(*, times, values, bandwidth=None)
Sine(*, frequency, delay=0, cycles=None)
Source(*, height, waveform, kind="electric", direction=(0, 0, 1), shape="point")
Source.current(self, t)
Source.moment(self, t, order=0)
Traces(t, values, *, units="si")
Traces.load(path, case=None, *, columns=None, units=None)
Traces.plot(self, receiver=None, component=None)
Traces.save(self, path)
Traces.to_dataframe(self)
assert_matches(case, t, traces, *, echo_tolerance=None)
assert_matches(case, t, traces, *, down_to=None, bandwidth=None)
field(t, r=None, z=None, *, x=None, y=None, source, lower, layers=(), units=None)
field(t, *, source, lower, cylinders=(), source_x=None)
snapshot(case, time, *, azimuth=0, offset=0, progress=None)
spectrum(s, r=None, z=None, *, x=None, y=None, height, lower, layers=(), units=None)
spectrum(s, *, height, lower, cylinders=())
spectrum(s, *, height, lower, kind="electric", direction="z", shape="point")
"""
SIGNATURES = [line for line in (FIRST_RELEASE + ADDED).splitlines() if line]
EXCEPTIONS = {"InputError": ValueError, "NotApplicableError": dehoop.InputError, "SolverError": RuntimeError}
OPTIONS = {
    "paper": set(),
    "cagniard": {"tolerance", "part"},
    "sommerfeld": {"tolerance", "part", "inversion"},
    "vanderpol": {"tolerance"},
    "meep": {"cell_size", "cells_per_wavelength", "boundary"},
}
# By the shortest line of each command: its flags, each with its default and values that it must take.
COMMANDS = {
    "validate": {
        "--out": (Path("out"), "dir"),
        "--require": (None, "meep"),
        "--skip": (None, "meep"),
        "--refine": (0, "1 2"),
        "--baseline": (None, "summary.json"),
    },
    "solve case.toml --out a.csv": {
        "--out": (Path("a.csv"), "a.npz"),
        "--method": (None, "cagniard sommerfeld vanderpol meep paper"),
        "--inversion": (None, "laplace fourier"),
        "--cell-size": (None, "0.01"),
        "--tolerance": (None, "1e-6"),
        "--part": (None, "total direct reflected transmitted scattered"),
    },
    "check case.toml a.csv b.csv": {
        "--out": (Path("out"), "dir"),
        "--tolerance": (0.01, "1e-3"),
        "--cell-sizes": ([], "0.02,0.01"),
        "--baseline": (None, "summary.json"),
        "--columns": ([], "t,air.Ez,- -,t,air.Ez"),
        "--gprmax-version": (None, "3.1.6"),
        "--echo-tolerance": (None, "0.1"),
        "--down-to": (None, "1e-5"),
        "--bandwidth": (None, "2e9"),
    },
    "study study.toml": {
        "--out": (Path("out"), "dir"),
        "--jobs": (None, "2"),
        "--scheduler": (None, "tcp://127.0.0.1:8786"),
    },
    "snapshot case.toml --time 1e-9 --out a.png": {
        "--time": (1e-9, "2e-9"),
        "--out": (Path("a.png"), "a.pdf a.svg"),
        "--component": (None, "Pi Er Ez Hphi Ex Ey Ephi Hx Hy Hz Hr"),
        "--extent": (None, "2"),
        "--azimuth": (0, "90 -30"),
        "--offset": (0, "0.5 -0.5"),
    },
    "example": {},
}


def parameters(line):
    """The parameters that a line states, and those that its name has now."""
    name, _, rest = line.partition("(")
    # The ground now chooses these defaults. Over the first release's ground they are as they were: see the last test.
    namespace = {"Medium": dehoop.Medium, "CHOSEN": None}
    exec(f"def stated({rest}: pass", namespace)
    return (inspect.signature(each).parameters for each in (namespace["stated"], attrgetter(name)(dehoop)))


@pytest.mark.parametrize("line", SIGNATURES, ids=lambda line: line.partition("(")[0])
def test_a_released_signature_still_holds(line):
    stated, now = parameters(line)
    positional = [name for name, each in stated.items() if each.kind == each.POSITIONAL_OR_KEYWORD]
    assert list(now)[: len(positional)] == positional
    for name, each in stated.items():
        assert now[name].kind == each.kind, name
        assert each.default is each.empty or now[name].default == each.default, name
    assert all(name in stated for name, each in now.items() if each.default is each.empty)


def test_every_public_name_and_parameter_is_listed_here():
    listed, present = set(), set()
    for line in SIGNATURES:
        name, (stated, now) = line.partition("(")[0], parameters(line)
        listed |= {(name, each) for each in stated}
        present |= {(name, each) for each in now}
    assert present == listed
    assert set(dehoop.__all__) == {name for name, _ in listed if "." not in name} | EXCEPTIONS.keys()
    assert all(issubclass(getattr(dehoop, name), base) for name, base in EXCEPTIONS.items())
    assert {name: set(method.options) for name, method in METHODS.items()} == OPTIONS


@pytest.mark.parametrize("line", COMMANDS)
def test_a_command_has_its_released_flags_and_no_unlisted_one(line, capsys):
    words, parse = line.split(), build_parser().parse_args
    for flag, (default, values) in COMMANDS[line].items():
        name = flag.removeprefix("--").replace("-", "_")
        assert getattr(parse(words), name) == default
        for value in values.split():
            assert getattr(parse([*words, flag, value]), name) != default
    with pytest.raises(SystemExit):
        parse([words[0], "--help"])
    assert set(re.findall(r"^  (--[\w-]+)", capsys.readouterr().out, re.MULTILINE)) == COMMANDS[line].keys()


def test_over_two_lossless_media_the_defaults_are_the_first_releases():
    case = make_case()
    assert dehoop.solve(case).settings.items() >= {"method": "cagniard", "tolerance": 1e-10}.items()
    assert dehoop.field(case.times, 2.0, 0.5, source=case.source, lower=case.lower).tolerance == 1e-10
    spectrum = partial(dehoop.spectrum, 1e9 + 3e9j, 2.0, 0.5, height=1.0, lower=case.lower)
    assert spectrum() == spectrum(tolerance=1e-12)
