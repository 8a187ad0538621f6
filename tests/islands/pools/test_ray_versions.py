"""An embedded Ray starts only in the versions that are known to keep off the network."""

import json
import os
import tomllib

import pytest
from packaging.requirements import Requirement

from islands.pools.on_ray.private_ray import check_version
from islands.pools.pool import PoolError
from tests import support


@pytest.mark.parametrize(
    "version", ["2.9.3", "2.51.2", "2.52.0", "2.58.2", "2.61.9", "2.62.0", "2.100.0", "3.0.0.dev0"]
)
def test_just_the_versions_that_may_be_installed_are_started(version):
    project = tomllib.loads((support.ROOT / "pyproject.toml").read_text())["project"]
    [ray] = [one for one in map(Requirement, project["dependencies"]) if one.name == "ray"]
    if ray.specifier.contains(version, prereleases=True):
        check_version(version)
    else:
        with pytest.raises(PoolError, match=f"Ray {version} is installed"):
            check_version(version)


def test_with_an_unchecked_ray_the_work_goes_on_in_this_process(small, tmp_path):
    (tmp_path / "ray.py").write_text("__version__ = '2.40.0'")
    command = ("optimize", small, "--out", tmp_path / "run", "--address", "local", "--json")
    paths = os.pathsep.join([str(tmp_path), str(support.ROOT)])
    done = support.slotwise(*command, env=os.environ | {"PYTHONPATH": paths})
    assert done.returncode == 0, done.stderr
    assert "Ray 2.40.0 is installed, and Slotwise starts only" in done.stderr
    assert done.stderr.count("The work goes on in this process") == 1
    assert json.loads(done.stdout)["calls_on_ray"] == 0
