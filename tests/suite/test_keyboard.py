"""What a user does by hand: print an example, call a source, and look at, keep and mistype traces."""

import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

import dehoop
from dehoop.analytic.problem.constants import VACUUM_PERMEABILITY
from dehoop.suite.files.cases.case_files import built_in_paths
from support import PULSE, TIMES, WIDTH, make_case


def test_each_listed_example_prints_its_file(run):
    code, listing, _ = run("example")
    assert code == 0
    for line, path in zip(listing.splitlines(), built_in_paths(), strict=True):
        name, title = line.split(maxsplit=1)
        Path("copy.toml").write_text(run("example", name)[1])
        assert Path("copy.toml").read_text() == path.read_text()
        assert dehoop.load_case("copy.toml").title == title
    assert run("example", "Dry-Ground.toml") == run("example", "dry_ground")


@pytest.mark.parametrize(("name", "hint"), [("wter", "did you mean 'water'"), ("../../pyproject", "expected one of")])
def test_an_unknown_example_is_refused(run, name, hint):
    code, output, error = run("example", name)
    assert (code, output) == (2, "")
    assert hint in error


@pytest.mark.parametrize("units", ["si", "natural"])
@pytest.mark.parametrize("kind", ["electric", "magnetic"])
def test_a_source_gives_its_moment_and_current_whichever_was_stated(kind, units):
    mu = 3 * (VACUUM_PERMEABILITY if units == "si" else 1) if kind == "magnetic" else 1
    x = (TIMES - PULSE.delay) / WIDTH
    moment, slope = 2 * np.exp(-(x**2) / 2), dehoop.GaussianDerivative(width=WIDTH, delay=PULSE.delay)
    for stated in (
        {"waveform": PULSE, "amplitude": 2},
        {"waveform": slope, "amplitude": 2 * mu / WIDTH, "quantity": "current"},
    ):
        source = dehoop.Source(height=-1, kind=kind, **stated)
        receivers = [dehoop.Receiver("a", 1, 1)]
        case = dehoop.Case(lower=dehoop.Medium(mu_r=3), source=source, receivers=receivers, times=TIMES, units=units)
        assert case.source == source
        assert case.source.moment(TIMES) == pytest.approx(moment)
        assert case.source.moment(TIMES, 2) * WIDTH**2 == pytest.approx((x**2 - 1) * moment)
        assert case.source.current(TIMES) * WIDTH / mu == pytest.approx(-x * moment)
        assert case.source.moment(PULSE.delay) == pytest.approx(2)


@pytest.mark.parametrize("arguments", [("soon",), ([1j],), (None,), (0.0, 3), (0.0, 0.5)])
def test_a_source_refuses_what_is_no_time_or_order(arguments):
    with pytest.raises(dehoop.InputError, match="must be"):
        make_case().source.moment(*arguments)


@pytest.fixture(scope="module")
def traces():
    return dehoop.solve(make_case((2.0, 0.5), (1.0, -0.5)))


@pytest.mark.parametrize(
    ("key", "message"),
    [
        (("c", "Ez"), "'c' is no receiver; choose from a and b"),
        (("a", "Ex"), "'Ex' is no component at a; choose from Pi, Er, Ez and Hphi"),
        *(
            (key, r"as in traces\['a', 'Pi'\]; the receivers are a and b, the components Pi, .* traces.t")
            for key in ("a.Ez", "t", 0, ["a", "Ez"])
        ),
    ],
)
def test_a_wrong_key_names_the_right_ones(traces, key, message):
    with pytest.raises(KeyError, match=message):
        traces[key]
    assert key not in traces
    assert traces.get(key) is None


def test_a_wrong_key_of_a_field_or_among_many_names_the_right_ones():
    with pytest.raises(KeyError, match="'Hy' is no component; choose from Pi, Er, Ez and Hphi"):
        dehoop.field(TIMES, 1, 1, source=make_case().source, lower=dehoop.Medium())["Hy"]
    with pytest.raises(KeyError, match=r"choose from rx737, .* and 988 more"):
        dehoop.Traces([0], {(f"rx{index}", "Ez"): [0] for index in range(1000)})["Rx737", "Ez"]


@pytest.mark.parametrize("suffix", [".csv", ".npz"])
def test_saved_traces_load_as_they_were(traces, tmp_path, suffix):
    path = tmp_path / f"traces{suffix}"
    names = ["=1+1", "'quoted", 'a.b, "c"', "Ünï (2)", "A"]
    odd = dehoop.Traces(traces.t, {(name, "Ez"): traces["a", "Ez"] / 3 for name in names})
    for each in odd, traces:
        each.save(str(path))
        assert dehoop.Traces.load(path) == each
    assert dehoop.Traces.load(path, make_case((2.0, 0.5), (1.0, -0.5))) == traces
    assert dehoop.Traces.load(path, units="natural").units == "natural"
    with pytest.raises(dehoop.InputError, match="unknown receiver 'b'"):
        dehoop.Traces.load(path, make_case())
    with pytest.raises(dehoop.InputError, match="the case's are 'si'"):
        dehoop.Traces.load(path, make_case(), units="natural")
    with pytest.raises(dehoop.InputError, match=r"end it in \.csv or \.npz"):
        traces.save(tmp_path / "traces.mat")


@pytest.mark.parametrize("name", [".", "taken/traces.csv"])
def test_a_path_that_cannot_be_saved_to_is_refused_with_no_word_of_a_flag(traces, tmp_path, name):
    (tmp_path / "taken").touch()
    with pytest.raises(dehoop.InputError, match=r"; choose another path$"):
        traces.save(tmp_path / name)


def test_a_file_with_no_header_loads_by_its_columns(tmp_path):
    (tmp_path / "bare.txt").write_text("0 5 1\n2 6 3\n")
    found = dehoop.Traces.load(tmp_path / "bare.txt", columns="t (ns),-,air.Ez")
    assert found == dehoop.Traces([0, 2e-9], {("air", "Ez"): [1, 3]})


def test_a_dataframe_has_the_same_keys_and_needs_pandas(traces, monkeypatch):
    frame = traces.to_dataframe()
    assert (frame.index.name, list(frame.columns.names)) == ("t", ["receiver", "component"])
    assert dehoop.Traces(frame.index, dict(frame.items())) == traces
    assert not np.shares_memory(frame["a", "Ez"].to_numpy(), traces["a", "Ez"])
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        traces.to_dataframe()


def test_a_plot_has_a_panel_for_each_component_and_a_line_for_each_receiver(traces):
    assert [len(axes.lines) for axes in traces.plot().axes] == [2] * 4
    (axes,) = traces.plot("b", "Ez").axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("t (ns)", "$E_{z}$ (V/m)")
    assert axes.lines[0].get_xydata() == pytest.approx(np.c_[TIMES * 1e9, traces["b", "Ez"]])
    figure = dehoop.Traces([0, 2000], {(f"_$\\{index}$", "Hy"): [0, 1] for index in range(30)}, units="natural").plot()
    figure.canvas.draw()
    assert (figure.axes[0].get_xlabel(), figure.axes[0].get_xlim()) == ("t", (0, 2000))
    assert len(figure.legends[0].texts) == 7
    with pytest.raises(dehoop.InputError, match="'Ez' is no receiver; choose from a and b"):
        traces.plot("Ez")
    pyplot.close("all")
