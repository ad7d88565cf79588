"""`dehoop example`: the built-in cases, as files to start from."""

from argparse import Namespace

from ...analytic.problem.errors import InputError
from ..files.cases.case_files import built_in_paths, load_case
from ..spelling import snake_case, suggestion


def run(arguments: Namespace) -> int:
    """List the built-in cases with their titles, or print the file of one."""
    paths = {path.stem: path for path in built_in_paths()}
    if arguments.name is None:
        width = max(map(len, paths))
        # A single write avoids a broken pipe when the reader, such as `head`, exits after the first lines.
        print("".join(f"{name:{width}}  {load_case(path).title}\n" for name, path in paths.items()), end="")
        return 0
    name = snake_case(arguments.name).removesuffix(".toml")
    if name not in paths:
        raise InputError(f"{arguments.name[:60]!r} is not a built-in case; {suggestion(name, paths)}")
    print(paths[name].read_text(encoding="utf-8"), end="")
    return 0
