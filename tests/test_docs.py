import os
import re
import subprocess
import sys
from pathlib import Path

from tests.support import ROOT, patience


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def test_the_tutorial_and_the_python_example_run(tmp_path):
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    }
    script = "\n".join(blocks("tutorial.md", "sh"))
    subprocess.run(
        ["sh", "-e", "-c", script],
        cwd=tmp_path,
        env=environment,
        check=True,
        timeout=3 * patience(),
    )
    assert 30 < len((tmp_path / "runs/monday/moves.csv").read_text().splitlines()) - 1 <= 40
    assert (tmp_path / "runs/tuesday/moves.csv").exists()
    subprocess.run(
        [sys.executable, "-c", *blocks("commands.md", "python")], cwd=tmp_path, check=True
    )


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), (page, name)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
                ]


def test_the_map_of_the_code_names_files_that_exist():
    paths = re.findall(r"`(\w+/[\w/]+\.py)`", (ROOT / "docs/code.md").read_text())
    assert len(paths) > 20
    assert [path for path in paths if not (ROOT / path).exists()] == []
