"""Every public name has a NumPy-style docstring that matches its signature, and whose examples run."""

import ast
import doctest
import inspect
import re
from pathlib import Path

import pytest
from matplotlib import pyplot

import dehoop

NAMES = {name: getattr(dehoop, name) for name in dehoop.__all__}
# A method of a public class is public if the manual gives its call, as `save(path)` or `Traces.load(path)`.
MANUAL = (Path(dehoop.__file__).parent / "docs" / "python.md").read_text()
CALLS = set(re.findall(r"`(?:\w+\.)*(\w+)\(", MANUAL)) - NAMES.keys()
METHODS = {
    f"{name}.{method}": getattr(owner, method)
    for name, owner in NAMES.items()
    for method in sorted(CALLS)
    if inspect.isclass(owner) and method in vars(owner)
}
CALLABLES = NAMES | METHODS
DOCUMENTED = {"dehoop": dehoop} | CALLABLES


def sections(name):
    """The text of each section of a docstring, by its heading. The text before the first heading has the key ""."""
    introduction, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(DOCUMENTED[name].__doc__), flags=re.M)
    return {"": introduction} | dict(zip(rest[::2], rest[1::2], strict=True))


def stated_parameters(name):
    """Each entry of the Parameters section as (name, type), in order. "x, y : float" gives two, and "**" is dropped."""
    entries = [line.partition(" : ") for line in re.findall(r"^\S.*", sections(name).get("Parameters", ""), re.M)]
    return [(parameter.lstrip("*"), kind) for names, _, kind in entries for parameter in names.split(", ")]


def true_parameters(name):
    """The signature's parameters without `self`. An exception has none of its own."""
    if inspect.isclass(CALLABLES[name]) and issubclass(CALLABLES[name], Exception):
        return {}
    return {key: value for key, value in inspect.signature(CALLABLES[name]).parameters.items() if key != "self"}


@pytest.fixture
def sandbox(tmp_path, monkeypatch):
    """An empty working folder, and a Matplotlib backend that opens no window."""
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def test_the_public_methods_are_found():
    assert METHODS.keys() >= {
        "Source.current",
        "Source.moment",
        "Traces.load",
        "Traces.plot",
        "Traces.save",
        "Traces.to_dataframe",
    }


@pytest.mark.parametrize("name", DOCUMENTED)
def test_a_docstring_has_a_summary_line_and_an_example_on_the_public_interface(name):
    assert re.match(r".+\.\n\n", sections(name)[""])
    examples = doctest.DocTestParser().get_examples(sections(name).get("Examples", ""))
    assert examples
    assert examples[0].source == "import dehoop\n"
    assert any(example.want for example in examples)
    code = "".join(example.source for example in examples)
    assert set(re.findall(r"\bdehoop\.(\w+)", code)) <= NAMES.keys()
    assert "from dehoop" not in code


@pytest.mark.usefixtures("sandbox")
@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", DOCUMENTED)
def test_the_examples_print_what_they_show(name):
    examples = doctest.DocTestParser().get_doctest(DOCUMENTED[name].__doc__, {}, name, None, None)
    report = []
    result = doctest.DocTestRunner(verbose=False).run(examples, out=report.append)
    assert not result.failed, "".join(report)


@pytest.mark.parametrize("name", CALLABLES)
def test_the_parameters_section_names_exactly_the_signatures_parameters(name):
    assert [parameter for parameter, _ in stated_parameters(name)] == list(true_parameters(name))


@pytest.mark.parametrize("name", CALLABLES)
def test_each_default_is_stated_and_true(name):
    stated = dict(stated_parameters(name))
    for key, parameter in true_parameters(name).items():
        _, has_default, default = stated.get(key, "").partition(", default ")
        if has_default:
            assert parameter.default == (dehoop.Medium() if default == "Medium()" else ast.literal_eval(default)), key
        else:
            # None needs no "default", since it stands for a value that is left out.
            assert parameter.default is None or parameter.default is parameter.empty, key


@pytest.mark.parametrize("name", [name for name, value in CALLABLES.items() if not inspect.isclass(value)])
def test_a_function_that_returns_something_says_what(name):
    assert ("Returns" in sections(name)) == (inspect.signature(CALLABLES[name]).return_annotation is not None)
