"""The arguments of every command."""

import argparse
import re
from pathlib import Path
from typing import Any, NoReturn

from ...analytic.problem.components import PARTS, UNITS
from ...analytic.problem.errors import InputError
from ...frequency_compare import INVERSIONS
from ...reports.verdicts.measures import DEFAULT_TOLERANCE
from ..methods import METHODS

_EXIT_CODES = "exit codes: 0 passed; 1 a comparison failed; 2 bad input; 3 a solver could not run or did not converge"


class _Parser(argparse.ArgumentParser):
    def _parse_optional(self, arg_string: str) -> Any:
        # A value of --columns that skips the first column begins with "-", but is not a flag.
        return None if re.match(r"-\s*,", arg_string) else super()._parse_optional(arg_string)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


class _VersionAction(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> NoReturn:
        from ..provenance import versions

        print(f"dehoop {versions()['dehoop']}")
        parser.exit()


def _sizes(text: str) -> list[float]:
    try:
        return [float(size) for size in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of numbers, such as 0.02,0.01") from None


def build_parser() -> argparse.ArgumentParser:
    """The parser. Its result names the chosen `command`, which is a module of this folder."""
    # Abbreviated flags are off, because a later flag would break the scripts that used them.
    parser = _Parser(
        prog="dehoop",
        description="The exact transient field of a dipole or a line source near flat ground, and tests of solvers.",
        epilog=_EXIT_CODES,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_VersionAction, nargs=0, help="show the version and exit")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        subparser = subparsers.add_parser(
            name, help=summary, description=summary, epilog=_EXIT_CODES, allow_abbrev=False
        )
        subparser.set_defaults(command=name)
        return subparser

    def add_report_folder(subparser: argparse.ArgumentParser) -> None:
        subparser.add_argument(
            "--out", type=Path, default=Path("out"), metavar="DIR", help="the report's folder (default: out)"
        )

    def add_baseline(subparser: argparse.ArgumentParser) -> None:
        subparser.add_argument(
            "--baseline", type=Path, metavar="summary.json", help="fail if an error has grown since then"
        )

    validate = command("validate", "test the exact solution against the paper, Sommerfeld, Van der Pol and MEEP")
    validate.add_argument("cases", nargs="*", type=Path, metavar="CASE.toml", help="default: the built-in cases")
    add_report_folder(validate)
    add_baseline(validate)
    validate.add_argument("--require", choices=["meep"], help="exit 3 if MEEP is missing")
    validate.add_argument("--skip", choices=["meep"], help="do not run MEEP; the report says that it is incomplete")
    validate.add_argument(
        "--refine", type=int, default=0, metavar="N", help="run MEEP on N more grids, each 1.5 times finer (default: 0)"
    )

    solve = command("solve", "write the traces of a case")
    solve.add_argument("case", type=Path, metavar="CASE.toml")
    solve.add_argument("--out", type=Path, required=True, metavar="FILE", help="CSV, or NumPy's if it ends in .npz")
    solve.add_argument("--method", choices=METHODS, help="default: the exact solution, cagniard or sommerfeld")
    solve.add_argument("--inversion", choices=INVERSIONS, help="for sommerfeld (default: laplace)")
    solve.add_argument("--cell-size", type=float, metavar="LENGTH", help="for meep (default: about 1%% error or less)")
    solve.add_argument("--tolerance", type=float, help="of each trace's peak; not for meep or paper")
    solve.add_argument("--part", choices=PARTS, help="for cagniard and sommerfeld (default: total)")

    check = command(
        "check", "compare your solver's traces, or a gprMax or openEMS run, with the exact solution, and report"
    )
    check.add_argument("case", type=Path, metavar="CASE.toml|MODEL.in|CELLS.h5|MODEL.xml")
    check.add_argument(
        "traces",
        nargs="+",
        type=Path,
        metavar="TRACES",
        help="text or CSV, .npz, .mat or .xlsx; for a model, gprMax's output files or openEMS's run folders",
    )
    check.add_argument(
        "--columns",
        action="append",
        default=[],
        metavar="NAMES",
        help='name the columns in order, as in "t (ns),air.Ez,-", where - skips one; once, or once for each file',
    )
    add_report_folder(check)
    check.add_argument("--tolerance", type=float, default=DEFAULT_TOLERANCE, help="of the peak (default: %(default)s)")
    check.add_argument(
        "--echo-tolerance", type=float, metavar="T", help="judge the echo of cylinders too, to T of its own peak"
    )
    check.add_argument("--down-to", type=float, metavar="F", help="judge a decay too, down to F times its peak")
    check.add_argument(
        "--bandwidth", type=float, metavar="HZ", help="low-pass the run and the source alike, for an abrupt source"
    )
    check.add_argument(
        "--cell-sizes", type=_sizes, default=[], metavar="D1,D2,...", help="in the case's units, one for each file"
    )
    check.add_argument("--gprmax-version", metavar="VERSION", help="read the output as if this version wrote it")
    add_baseline(check)

    example = command("example", "list the built-in cases, or print one")
    example.add_argument("name", nargs="?", metavar="NAME")

    study = command("study", "compare methods with the exact solution over a sweep; run it again to resume")
    study.add_argument("study", type=Path, metavar="STUDY.toml")
    add_report_folder(study)
    study.add_argument("--jobs", type=int, metavar="N", help="local processes (default: one for each core)")
    study.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster, to run on instead")

    snapshot = command("snapshot", "draw the exact field in a vertical plane at one time")
    snapshot.add_argument("case", type=Path, metavar="CASE.toml")
    snapshot.add_argument("--time", type=float, required=True, metavar="TIME")
    snapshot.add_argument("--out", type=Path, required=True, metavar="FILE", help="ending in .png, .pdf or .svg")
    snapshot.add_argument("--component", choices=UNITS, help="default: the stronger of E and H across the plane")
    snapshot.add_argument("--extent", type=float, metavar="LENGTH", help="how far to draw (default: past the fronts)")
    snapshot.add_argument(
        "--azimuth", type=float, default=0.0, metavar="DEGREES", help="of the plane, from x towards y"
    )
    snapshot.add_argument(
        "--offset", type=float, default=0.0, metavar="LENGTH", help="of the plane, left of the source"
    )
    return parser
