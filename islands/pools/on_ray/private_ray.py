"""The settings under which a Ray that we start listens on, and talks to, loopback alone."""

import os
import re
import secrets
import site
import tempfile
from pathlib import Path

from islands.pools.pool import PoolError
from kinematics.compiled.cache import cache_root

# Ray adds about 75 bytes to its folder's path, and a socket's path may have 107.
_LONGEST_TEMP_PATH = 16
# The first and the last minor version in which these settings were checked. pyproject.toml has the same.
OLDEST_RAY = (2, 52)
NEWEST_RAY = (2, 61)


def check_version(version: str) -> None:
    """Refuses a version of Ray that these settings may not keep off the network."""
    minor = tuple(int(number) for number in re.findall(r"\d+", version)[:2])
    if not OLDEST_RAY <= minor <= NEWEST_RAY:
        oldest = ".".join(map(str, OLDEST_RAY))
        newest = ".".join(map(str, NEWEST_RAY))
        raise PoolError(
            f"Ray {version} is installed, and Slotwise starts only {oldest} to {newest}, "
            "which it is known to keep off the network"
        )


def private_folder() -> Path:
    """Makes a temporary folder whose path is short enough for Ray's sockets."""
    usual = tempfile.gettempdir()
    short = len(os.fsencode(usual)) <= _LONGEST_TEMP_PATH or not os.access("/tmp", os.W_OK)
    return Path(tempfile.mkdtemp(prefix="sw-", dir=usual if short else "/tmp"))


def private_environment(folder: Path) -> dict[str, str]:
    """A whole environment for a process that is yet to import Ray.

    Ray asks cloud metadata addresses where it runs, even with usage statistics off. No setting
    stops that; only finding ~/ray_bootstrap_config.yaml does. Hence the private home.
    """
    (folder / "ray_bootstrap_config.yaml").write_text("{}\n")
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("RAY_") and not name.lower().endswith("_proxy")
    }
    return inherited | {
        "HOME": str(folder),
        "USERPROFILE": str(folder),
        # These two would otherwise move with the home.
        "NUMBA_CACHE_DIR": str(cache_root()),
        "PYTHONUSERBASE": site.getuserbase(),
        "RAY_TMPDIR": str(folder),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # means loopback, on Linux too
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "disabled",
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
        # Smaller results come back in the reply, which is quicker than the object store.
        "RAY_max_direct_call_object_size": str(2**19),
        # Nobody reads the embedded Ray's own metrics and events.
        "RAY_enable_metrics_collection": "0",
        "RAY_task_events_report_interval_ms": "0",
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
    }


def private_resources(cores: int) -> dict[str, object]:
    """The arguments that give a node `cores` cores and no accelerator.

    Stating the accelerators keeps Ray from asking a cloud about them.
    """
    return {"num_cpus": cores, "num_gpus": 0, "resources": {"TPU": 0}}
