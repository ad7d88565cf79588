"""Case files: what they mean, how they may be saved, and how faults are named."""

import numpy as np
import pytest

import dehoop
from support import CASE_FILE, PULSE, make_case

GAUSSIAN = 'waveform = "gaussian"\nwidth = 0.5e-9\ndelay = 5e-9'


def same(one, other):
    assert np.array_equal(one.times, other.times)
    return all(
        getattr(one, name) == getattr(other, name) for name in ("title", "upper", "lower", "source", "receivers")
    )


def test_a_file_gives_the_case_that_plain_objects_do(case_file):
    case, plain = dehoop.load_case(str(case_file)), make_case()
    assert (case.title, case.upper, case.lower, case.source) == ("Dry ground", plain.upper, plain.lower, plain.source)
    assert case.receivers == (dehoop.Receiver("near", 2.0, 0.5),)
    assert np.array_equal(case.times, plain.times)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ('"gaussian_derivative"\nwidth=1\ndelay=2\norder=3', dehoop.GaussianDerivative(width=1, delay=2, order=3)),
        ('"Ricker"\nfrequency=1e9\ndelay=2e-9', dehoop.Ricker(frequency=1e9, delay=2e-9)),
        (
            '"modulated-gaussian"\nwidth=1\ndelay=2\nfrequency=3',
            dehoop.ModulatedGaussian(width=1, delay=2, frequency=3),
        ),
        ('"ramp"\nwidth=1\ndelay=2', dehoop.Ramp(width=1, delay=2)),
        ('"double_exponential"\nrise=1\ndecay=2', dehoop.DoubleExponential(rise=1, decay=2)),
        ('"step"', dehoop.Step()),
    ],
)
def test_every_waveform_can_be_named(case_file, keys, expected):
    case_file.write_text(CASE_FILE.replace(GAUSSIAN, f"waveform = {keys}"))
    assert dehoop.load_case(case_file).source.waveform == expected


def test_a_sampled_waveform_is_found_beside_the_case_and_read_in_its_units(case_file):
    t = np.linspace(0, 10, 101)
    rows = (f"{time!r};{value!r}".replace(".", ",") for time, value in zip(t.tolist(), np.sin(t).tolist(), strict=True))
    case_file.with_name("pulse.csv").write_text("Time (ns);current (mA m)\n" + "\n".join(rows), encoding="utf-16")
    keys = 'waveform = "sampled"\nfile = "pulse.csv"\ndelay = 1e-9\nquantity = "current"'
    case_file.write_text(CASE_FILE.replace(GAUSSIAN, keys))
    waveform = dehoop.load_case(case_file).source.waveform
    np.testing.assert_allclose(waveform.derivative((t + 1) * 1e-9), 1e-3 * np.sin(t), rtol=0, atol=1e-16)
    case_file.write_text(CASE_FILE.replace(GAUSSIAN, keys.replace('"current"', '"moment"')))
    with pytest.raises(dehoop.InputError, match=r"source.file: .*pulse.csv: the unit 'mA m' is not C m"):
        dehoop.load_case(case_file)


@pytest.mark.parametrize(
    "data",
    [
        CASE_FILE.encode("utf-8-sig"),
        CASE_FILE.encode("utf-16"),
        CASE_FILE.encode("utf-16-be"),
        CASE_FILE.replace("\n", "\r\n").encode(),
        CASE_FILE.replace("\n", "\r").encode(),
        CASE_FILE.replace("eps_r", "EPS_R").replace("[source]", "[Source]").replace("gaussian", "GAUSSIAN").encode(),
        CASE_FILE.replace("301", "3.01e2").replace("9.0", "9").encode(),
    ],
    ids=range(7),
)
def test_a_file_as_people_save_it_gives_the_same_case(case_file, data):
    clean = dehoop.load_case(case_file)
    case_file.write_bytes(data)
    assert same(dehoop.load_case(case_file), clean)
    assert clean.source.waveform == PULSE


def test_a_legacy_code_page_is_read_with_a_warning(case_file):
    case_file.write_bytes(CASE_FILE.replace("Dry", "Sèche").encode("cp1252"))
    with pytest.warns(UserWarning, match="line 1: is not UTF-8"):
        assert dehoop.load_case(case_file).title == "Sèche ground"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("eps_r", "epsr", "lower.epsr: unknown key; did you mean 'eps_r'?"),
        ("[source]", "[sourse]", "sourse: unknown key; did you mean 'source'?"),
        ("waveform", "wavefrom", "source.wavefrom: unknown key; did you mean 'waveform'?"),
        ("width", "frequency", "source.frequency: unknown key"),
        ('"gaussian"', '"gausian"', "source.waveform = 'gausian': unknown; did you mean 'gaussian'?"),
        ('"gaussian"', "3", "source.waveform = 3"),
        ("9.0", "-9.0", "lower.eps_r = -9.0: must be a number from"),
        ("9.0", "nan", "lower.eps_r = nan"),
        ("9.0", '"9"', "lower.eps_r = '9'"),
        ("9.0", "true", "lower.eps_r = True"),
        ("9.0", "1" + "0" * 400, "lower.eps_r = 1000"),
        ("9.0", "9.0\nsigma = -0.01", "lower.sigma = -0.01: must be a number from 0"),
        ("9.0", "9.0\nconductivity = 0.01", "lower.conductivity: unknown key; give the conductivity as sigma"),
        ("9.0", "9.0\ndebye = [{ delta_eps = 2 }]", "lower.debye[0].tau: this key is missing"),
        ("9.0", "9.0\ndebye = [{ delta_eps = 2, tau = 0 }]", "lower.debye[0].tau = 0: must be"),
        ("9.0", "9.0\ndebye = [{ delta_eps = -2, tau = 1 }]", "lower.debye[0].delta_eps = -2"),
        ("9.0", "9.0\ndebye = [{ deltaeps = 2, tau = 1 }]", "did you mean 'delta_eps'"),
        ("9.0", "9.0\ndebye = { delta_eps = 2, tau = 1 }", "lower.debye: must be a list"),
        ("9.0", "9.0\nthickness = 1", "lower.thickness: a half-space has none"),
        ("9.0", "9.0\n[[layers]]\nthickness = 0", "layers[0].thickness = 0: must be"),
        ("9.0", "9.0\n[[layers]]\neps_r = 2", "layers[0].thickness: this key is missing"),
        ("9.0", "9.0\n[[layers]]\nthickness = 1\npec = true", "layers[0].pec: nothing passes metal"),
        ("9.0", "9.0\n[upper]\neps_r = 1\npec = true", "upper.pec: only the lower medium"),
        ("height = 1.0", "height = 1.0\ndirection = [true, 0, 1]", "source.direction = '[True, 0, 1]': must be"),
        ("9.0", "9.0\n[[layers]]\npec = true", "layers[0].pec: nothing passes metal"),
        ("9.0", "9.0\n[layers]\nthickness = 1", "[[layers]], in double brackets"),
        ("9.0", "9.0" + "\n[[layers]]\nthickness = 1" * 101, "layers: there are 101; must be at most 100"),
        ("9.0", "9.0\nEps_r = 4", "lower.Eps_r: is given twice"),
        ("9.0", "9,0", "line 4, column 10): 'eps_r = 9,0'; TOML needs a decimal point"),
        ("0.5e-9", "0.5 ns", "write the number alone, with no unit"),
        ("0.5e-9", "0", "source.width = 0"),
        ("delay = 5e-9", "", "source.delay: this key is missing"),
        ("delay = 5e-9", 'delay = 5e-9\nquantity = "charge"', "source.quantity = 'charge'"),
        ("delay = 5e-9", "delay = 5e-9\namplitude = 0", "source.amplitude = 0.0"),
        ("height = 1.0", "height = inf", "source.height = inf"),
        ("301", "100000000000", "time.samples = 100000000000: must be a whole number from 2 to 10,000,000"),
        ("301", "30.5", "time.samples = 30.5"),
        ("30e-9", "-1e-9", "time.stop = -1e-09: must be after time.start"),
        ("30e-9", "1e300", "time.stop = 1e+300"),
        ("r = 2.0", "r = -2.0", "receivers[0].r = -2.0"),
        ("r = 2.0", "r = 1e200", "receivers[0].r = 1e+200"),
        ("r = 2.0\nz = 0.5", "r = 0\nz = 1", "receivers: 'near' at r = 0, z = 1 lies on the source"),
        ('"near"', '"a\\nb"', "receivers[0].name"),
        ("z = 0.5", 'z = 0.5\n[[receivers]]\nname = "NEAR"\nr = 1\nz = 1', "receivers: 2 have the name 'near'"),
        ("[[receivers]]", "[receivers]", "[[receivers]], in double brackets"),
        ("[lower]\neps_r = 9.0", "lower = 9", "lower: must be a table"),
        ('"Dry ground"', "7", "title = 7"),
        (GAUSSIAN, 'waveform = "sampled"\nfile = "gone.csv"', "gone.csv: cannot be read"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_exits_2_with_one_line_that_names_the_key(run, case_file, old, new, message):
    case_file.write_text(CASE_FILE.replace(old, new))
    for command in ["validate", case_file], ["solve", case_file, "--out", "out/traces.csv"]:
        code, _, error = run(*command)
        assert code == 2
        assert error.startswith(f"dehoop: error: {case_file}: ")
        assert message in error
        assert error.count("\n") == 1
    assert not list(case_file.parent.glob("out/*"))
