import tomllib
from collections import Counter

import pytest
from packaging.requirements import Requirement

from tests.support import ROOT


@pytest.mark.parametrize(
    ("python", "system", "machine", "has_wheel"),
    [
        ("3.14", "linux", "x86_64", True),
        ("3.11", "darwin", "arm64", True),
        ("3.12", "win32", "AMD64", True),
        ("3.15", "linux", "x86_64", False),
        ("3.12", "darwin", "x86_64", False),
        ("3.12", "win32", "ARM64", False),
    ],
)
def test_ray_is_asked_for_only_where_it_has_a_wheel(python, system, machine, has_wheel):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    [ray] = [one for one in map(Requirement, listed) if one.name == "ray"]
    where = {"python_version": python, "sys_platform": system, "platform_machine": machine}
    assert ray.marker.evaluate(where) == has_wheel


@pytest.mark.parametrize("package", ["slotwise", "islands", "strategies", "kinematics"])
def test_no_folder_has_more_than_14_modules(package):
    counts = Counter(file.parent for file in (ROOT / package).rglob("*.py"))
    folder, most = counts.most_common(1)[0]
    assert most <= 14, folder
