"""The versions and the machine behind a result."""

import datetime
import os
import platform
from typing import Any


def versions() -> dict[str, str]:
    """The versions of Python and of the packages that a result depends on."""
    from importlib import metadata  # slow to import, and `usable_cores` is needed as a command starts

    packages = {name: metadata.version(name) for name in ("dehoop", "numpy", "scipy", "matplotlib")}
    return packages | {"python": platform.python_version()}


def usable_cores() -> int:
    """The number of cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def provenance(settings: dict[str, Any], **more_versions: str) -> dict[str, Any]:
    """A report's date, versions, platform and settings. It names no user, host or folder, as reports get passed on."""
    return {
        "date": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "versions": versions() | more_versions,
        "platform": f"{platform.system()} {platform.machine()}, {usable_cores()} cores",
        "settings": settings,
    }
