"""The stored openEMS runs, as they are or with their files edited."""

import shutil
from pathlib import Path

from dehoop.reports.verdicts.runs import judge_runs
from dehoop.suite.commands.openems_runs import openems_runs

FOLDER = Path(__file__).parent


def read(folder, size=None):
    """The run in a folder, which may be given by a stored run's name."""
    (run,), _ = openems_runs(FOLDER / folder / "model.xml", [FOLDER / folder], [size])
    return run


def edited(tmp_path, name, *changes, file="model.xml"):
    """A copy of a stored run, with the first of each old text in one file replaced by the new."""
    folder = Path(shutil.copytree(FOLDER / name, tmp_path / name, dirs_exist_ok=True))
    text = (folder / file).read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    (folder / file).write_text(text)
    return folder


def box(low, high, priority=0, inside=""):
    points = ('<{} X="{}" Y="{}" Z="{}"/>'.format(tag, *point) for tag, point in (("P1", low), ("P2", high)))
    return f'<Box Priority="{priority}">{"".join(points)}{inside}</Box>'


def added(tag, shapes, attributes='Name="new"', inside="", first=False):
    """The change that adds a property after the others, or `first`."""
    text = f"<{tag} {attributes}>{inside}<Primitives>{shapes}</Primitives></{tag}>"
    return ("<Properties>", f"<Properties>{text}") if first else ("</Properties>", f"{text}</Properties>")


def judged(run):
    return judge_runs("model", {"openems": [run]}, 0.01)[0]


def case_of(run):
    return run.recordings[0].case
