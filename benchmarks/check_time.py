"""The wall time of a passing `dehoop check`, side by side with that of another checkout, such as an earlier release.

    python benchmarks/check_time.py OTHER/dehoop [MODEL OUTPUT] [--rounds N]

Each run is a new process, as a user's is. Both checkouts use this environment's libraries. Their bytecode is cached in
a temporary folder, as that of an installed package is cached; --no-bytecode leaves the environment's own setting.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from pairs import timed

HERE = Path(__file__).resolve().parents[1]
PIPE = [HERE / "tests" / "gprmax" / name for name in ("pipe.in", "pipe.h5")]


def check(checkout, files, out, environment):
    """Run the check of a checkout. It must pass."""
    command = [sys.executable, "-P", "-m", "dehoop", "check", *files, "--out", out]
    subprocess.run(command, env=environment | {"PYTHONPATH": str(checkout.parent)}, capture_output=True, check=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("other", type=Path, help="the other checkout, in a folder named dehoop")
    parser.add_argument("files", type=Path, nargs="*", default=PIPE, help="the arguments of the check")
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--no-bytecode", action="store_true")
    arguments = parser.parse_args()
    checkouts = HERE, arguments.other.resolve()
    for checkout in checkouts:
        # Python would otherwise import the installed package, and time that against itself.
        if checkout.name != "dehoop" or not (checkout / "__main__.py").is_file():
            parser.error(f"{checkout} is not a checkout in a folder named dehoop; clone it under that name")
    with tempfile.TemporaryDirectory() as folder:
        environment = dict(os.environ)
        if not arguments.no_bytecode:
            environment |= {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(Path(folder, "bytecode"))}
        runs = [
            partial(check, checkout, arguments.files, Path(folder, name), environment)
            for checkout, name in zip(checkouts, ("this", "other"), strict=True)
        ]
        this, other, ratios = timed(*runs, arguments.rounds)
    print(f"This checkout: {this:.2f} s. The other: {other:.2f} s.")
    print(f"Median ratio of {ratios.size} pairs: {np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})")


if __name__ == "__main__":
    main()
