"""Every command takes every source, and refuses a combination with no meaning by its key."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dehoop
from dehoop.suite.study.study_file import load_study
from support import CASE_FILE, PULSE, TIMES, make_case

AT_XY = CASE_FILE.replace("r = 2.0", "x = 1.2\ny = -1.6")
OBLIQUE = AT_XY.replace("height", 'Kind = "Magnetic"\ndirection = [2, 0, 2]\nheight')


def summary():
    return json.loads(Path("out/summary.json").read_text())


def test_a_file_gives_the_case_that_plain_objects_do(case_file):
    case_file.write_text(OBLIQUE.replace("eps_r = 9.0", "pec = true"))
    case = dehoop.load_case(case_file)
    assert case.source == dehoop.Source(height=1, waveform=PULSE, kind="magnetic", direction=(1, 0, 1))
    assert case.source.direction == pytest.approx((0.5**0.5, 0, 0.5**0.5))
    assert (case.lower, case.receivers) == (dehoop.Medium(pec=True), (dehoop.Receiver("near", x=1.2, y=-1.6, z=0.5),))
    assert replace(case.source, height=1.0) == case.source
    assert replace(dehoop.Receiver("a", 1, 2), r=3) == dehoop.Receiver("a", 3, 2)


@pytest.mark.parametrize(
    ("text", "header"),
    [
        (OBLIQUE, "Ex Ey Ez Hx Hy Hz"),
        (AT_XY, "Ex Ey Ez Hx Hy Hz"),
        (CASE_FILE.replace("height", 'shape = "line"\nheight'), "Ex Ey Ez Hx Hy Hz"),
        (CASE_FILE.replace("eps_r = 9.0", "pec = true"), "Pi Er Ez Hphi"),
    ],
    ids=range(4),
)
def test_what_solve_writes_passes_check(run, case_file, text, header):
    case_file.write_text(text)
    assert run("solve", case_file, "--out", "t.csv", "--method", "sommerfeld")[0] == 0
    assert Path("t.csv").read_text().partition("\n")[0] == ",near.".join(["t", *header.split()])
    assert run("check", case_file, "t.csv", "--tolerance", 1e-9)[::2] == (0, "")


@pytest.mark.parametrize("shape", ["point", "line"])
def test_check_takes_cylindrical_columns_for_any_case(run, case_file, shape):
    case_file.write_text(OBLIQUE.replace("height", f'shape = "{shape}"\nheight'))
    exact = dehoop.solve(dehoop.load_case(case_file))
    columns = {"t": TIMES, "Ez": exact["near", "Ez"]}
    for field, (radial, around) in {"E": ("E_rho", "Ephi"), "H": ("Hr", "Hp")}.items():
        x, y = exact["near", field + "x"], exact["near", field + "y"]
        columns |= {radial: 0.6 * x - 0.8 * y, around: 0.8 * x + 0.6 * y}
    np.savez("mine.npz", **columns)
    assert run("check", case_file, "mine.npz", "--tolerance", 1e-9)[0] == 0
    np.savez("mine.npz", **columns | {"Ephi": -columns["Ephi"], "Hx": exact["near", "Hx"]})
    assert run("check", case_file, "mine.npz")[0] == 1
    assert [(each["component"], each["kind"]) for each in summary()["findings"]] == [("Ephi", "scale")]


def test_check_takes_cartesian_columns_for_the_papers_case():
    case, zeros = make_case(), 0 * TIMES
    exact = dehoop.solve(case)
    traces = {
        ("a", "Ex"): exact["a", "Er"],
        ("a", "Hy"): exact["a", "Hphi"],
        ("a", "Ey"): zeros,
        ("a", "Pi"): exact["a", "Pi"],
    }
    dehoop.assert_matches(case, TIMES, traces, 1e-12)
    with pytest.raises(AssertionError, match=r"a.Hz: the peak error is 1"):
        dehoop.assert_matches(case, TIMES, traces | {("a", "Hz"): exact["a", "Hphi"]})
    with pytest.raises(dehoop.InputError, match=r"a.Pi: only a vertical electric dipole"):
        dehoop.assert_matches(make_case(direction="x"), TIMES, traces)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"[2, 0, 2]": "[0, 0, 0]"}, "source.direction = [0, 0, 0]: points nowhere"),
        ({"[2, 0, 2]": "[1, 0]"}, "source.direction = '[1, 0]': must be"),
        ({"[2, 0, 2]": "[1, 0, nan]"}, "source.direction = "),
        ({"[2, 0, 2]": '"up"'}, "source.direction = 'up': must be"),
        ({'"Magnetic"': '"loop"'}, "source.kind = 'loop': must be one of electric, magnetic"),
        ({"height": 'shape = "plane"\nheight'}, "source.shape = 'plane'"),
        ({"eps_r = 9.0": "pec = true", "height = 1.0": "height = -1.0"}, "source.height = -1: lies inside the metal"),
        (
            {"eps_r = 9.0": "pec = true", "z = 0.5": "z = -0.5"},
            "receivers: 'near' at x = 1.2, y = -1.6, z = -0.5 lies inside",
        ),
        ({"eps_r = 9.0": "eps_r = 1.0\npec = true"}, "lower.eps_r: a perfect conductor (lower.pec) takes no other key"),
        ({"eps_r = 9.0": "pec = 1"}, "lower.pec = 1: must be of type bool"),
        ({"[lower]": "[upper]\npec = true\n[lower]"}, "upper.pec: only the lower"),
        ({"x = 1.2": "x = 1.2\nr = 1"}, "receivers[0].x: is given beside r"),
        ({"x = 1.2": ""}, "receivers[0].x: is missing"),
        (
            {"height": 'shape = "line"\nheight', "x = 1.2": "x = 0", "z = 0.5": "z = 1"},
            "'near' at x = 0, y = -1.6, z = 1 lies on",
        ),
        ({'"gaussian"\nwidth = 0.5e-9': '"step"'}, "source.waveform: a Step as the moment starts so abruptly"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_a_combination_with_no_meaning_exits_2_and_names_the_key(run, case_file, changes, message):
    text = OBLIQUE
    for old, new in changes.items():
        text = text.replace(old, new)
    case_file.write_text(text)
    code, _, error = run("solve", case_file, "--out", "t.csv")
    assert (code, error.count("\n"), message in error) == (2, 1, True), error


@pytest.mark.parametrize(
    ("place", "message"),
    [
        ({"r": 1, "y": 1, "z": 1}, "y: is given beside r"),
        ({"x": 1}, "z: is missing"),
        ({"x": [1, 2], "y": [1, 2, 3], "z": 0}, "x, y and z have the shapes (2,), (3,) and ()"),
        ({"x": 1, "z": [1, -1]}, "the receiver at x = 1, y = 0, z = -1 lies inside the metal"),
    ],
)
def test_field_names_bad_points(place, message):
    with pytest.raises(dehoop.InputError, match=re.escape(message)):
        dehoop.field(TIMES, **place, source=make_case().source, lower=dehoop.Medium(pec=True))


@pytest.mark.parametrize(
    ("keys", "unit"), [('kind = "magnetic"', "mA m^2"), ('shape = "line"\nquantity = "current"', "mA")]
)
def test_a_waveforms_file_is_read_in_the_sources_own_unit(case_file, keys, unit):
    case_file.with_name("f.csv").write_text(f"t (ns),f ({unit})\n0,0\n1,5\n2,5\n3,0\n")
    case_file.write_text(CASE_FILE.replace('"gaussian"\nwidth = 0.5e-9', f'"sampled"\nfile = "f.csv"\n{keys}'))
    assert dehoop.load_case(case_file).source.waveform.values[1] == 0.005


def test_a_study_sweeps_the_new_keys(run, case_file):
    case_file.write_text(AT_XY)
    sweep = 'source.direction = ["x", [1, 1, 0]]\nsource.shape = ["point", "line"]\n"receivers.near.y" = [0.3]'
    Path("s.toml").write_text(f'case = "dry.toml"\nmethods = ["sommerfeld"]\n[sweep]\n{sweep}')
    study = load_study(Path("s.toml"))
    last = study.case(list(study.points())[-1].values)
    assert (last.source.direction, last.receivers[0].y) == (pytest.approx((0.5**0.5, 0.5**0.5, 0)), 0.3)
    assert run("study", "s.toml", "--jobs", 1)[0] == 0
    assert len(summary()["comparisons"]) == 24


def test_a_report_leads_with_the_papers_problem_and_groups_the_rest(run, tmp_path):
    texts = {"line": AT_XY.replace("height", 'shape = "line"\nheight'), "loop": OBLIQUE, "paper": CASE_FILE}
    for name, text in texts.items():
        Path(f"{name}.toml").write_text(text)
    assert run("validate", *(f"{name}.toml" for name in texts), "--skip", "meep")[0] == 0
    page = Path("out/report.md").read_text()
    assert re.findall(r"(?m)^###? (\w+)", page)[:6] == ["The", "paper", "Magnetic", "loop", "Line", "line"]
    assert "| **Line sources** |" in page
    assert "The magnetic dipole is at z = 1 m, and points along (0.71, 0, 0.71); its moment is 1 A m^2" in page


@pytest.mark.parametrize(
    ("options", "label", "component"),
    [
        ({}, "x (m)", "Hy"),
        ({"azimuth": 90}, "y (m)", "Ex"),
        ({"azimuth": 30, "offset": 0.4, "component": "Ez"}, "30°", "Ez"),
    ],
)
def test_a_snapshot_shows_the_plane_that_is_asked_for(options, label, component):
    case = make_case(direction="x", height=0.3)
    axes, bar = dehoop.snapshot(case, 9e-9, pixels=20, **options).axes
    image, (left, right, bottom, top) = axes.images[0].get_array(), axes.images[0].get_extent()
    z, along = (
        np.linspace(*ends, 2 * size + 1)[1::2]
        for ends, size in zip([(bottom, top), (left, right)], image.shape, strict=True)
    )
    place = (along + 1j * options.get("offset", 0)) * np.exp(1j * np.radians(options.get("azimuth", 0)))
    exact = dehoop.field(
        9e-9, x=place.real[::3], y=place.imag[::3], z=z[::3, None], source=case.source, lower=case.lower, tolerance=1e-4
    )
    assert (label in axes.get_xlabel(), left, component[1] in bar.get_ylabel()) == (True, pytest.approx(-right), True)
    assert np.abs(image[::3, ::3] - exact[component]).max() < 1e-3 * np.abs(exact[component]).max()


def test_a_snapshot_of_a_line_over_metal(run, case_file):
    case_file.write_text(CASE_FILE.replace("eps_r = 9.0", "pec = true").replace("height", 'shape = "line"\nheight'))
    assert run("snapshot", case_file, "--time", 12e-9, "--out", "f.png", "--extent", 3)[0] == 0
    for option, words in (["--azimuth", 90], "holds the line source"), (["--component", "Pi"], "must be one of Ex"):
        code, _, error = run("snapshot", case_file, "--time", 12e-9, "--out", "f.png", *option)
        assert (code, words in error) == (2, True)
