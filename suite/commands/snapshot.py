"""`dehoop snapshot`: a picture of the exact field at one time."""

from argparse import Namespace

from ...analytic.problem.errors import InputError
from ...reports.figures.field_picture import snapshot_picture
from ...reports.stages import stage
from ..files.cases.case_files import read_case_file
from ..files.output.safe_writing import prepare_file, write_files


@stage("Snapshot")
def run(arguments: Namespace) -> int:
    """Draw the field of one case at one time."""
    case, inputs = read_case_file(arguments.case)
    out = arguments.out
    suffix = out.suffix.lower().lstrip(".")
    if suffix not in ("png", "pdf", "svg"):
        raise InputError(f"--out {out}: must end in .png, .pdf or .svg")
    prepare_file(out, inputs)
    options = {name: getattr(arguments, name) for name in ("component", "extent", "azimuth", "offset")}
    with stage("Exact field") as advance:
        picture = snapshot_picture(case, arguments.time, suffix, progress=advance, **options)
    write_files({out: picture.files[suffix]})
    return 0
