import subprocess
import sys

import pytest

from tests.support import patience


def python(*arguments, cwd):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=patience())


@pytest.mark.parametrize(
    ("own_file", "named", "first_line"),
    [
        ("strategies.py", "strategies.py", ""),
        ("kinematics.py", "kinematics.py", "import kinematics"),
        ("islands/__init__.py", "islands", ""),
    ],
)
def test_the_error_names_the_users_module(own_file, named, first_line, tmp_path):
    (tmp_path / own_file).parent.mkdir(exist_ok=True)
    (tmp_path / own_file).touch()
    (tmp_path / "script.py").write_text(f"{first_line}\nfrom slotwise import optimize\n")
    last_line = python("script.py", cwd=tmp_path).stderr.splitlines()[-1]
    assert last_line.startswith(f"ImportError: {tmp_path / named} hides Slotwise's own package")


def test_the_command_and_a_mere_folder_of_that_name_work(small):
    (small.parent / "islands").mkdir()
    assert python("-c", "from slotwise import optimize", cwd=small.parent).returncode == 0
    (small.parent / "strategies.py").write_text("raise SystemExit('hidden')")
    done = python("-m", "slotwise", "optimize", small, "--out", "run", cwd=small.parent)
    assert done.returncode == 0, done.stderr
