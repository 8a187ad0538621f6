"""The compose file, as Compose itself reads it. `make check-deploy` runs this."""

import json
import subprocess

import pytest

from tests.deploy.manifests import DEPLOY, program
from tests.support import ROOT

SECRETS = {"RAY_AUTH_TOKEN": "token", "GRAFANA_PASSWORD": "password"}
TEXT = (DEPLOY / "compose.yaml").read_text()


def config(home, text=TEXT, variables=SECRETS):
    command = [program("docker-compose"), "--project-directory", DEPLOY, "--file", "-"]
    return subprocess.run(
        [*command, "--profile", "demo", "config", "--format", "json"],
        input=text,
        env=variables | {"HOME": str(home)},
        capture_output=True,
        text=True,
    )


def test_compose_reads_the_file_without_a_warning(tmp_path):
    done = config(tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    services = json.loads(done.stdout)["services"]
    assert services["head"]["build"]["context"] == str(ROOT)
    assert services["head"]["pull_policy"] == "never"
    assert '{"TPU": 0}' in services["worker"]["command"]
    assert [volume["source"] for volume in services["demo"]["volumes"]] == [str(ROOT / "runs")]


def test_a_misspelt_key_is_refused(tmp_path):
    done = config(tmp_path, TEXT.replace("healthcheck:", "healthchek:"))
    assert done.returncode != 0
    assert "healthchek" in done.stderr


@pytest.mark.parametrize("missing", SECRETS)
def test_a_missing_secret_is_refused(tmp_path, missing):
    done = config(tmp_path, variables=SECRETS | {missing: ""})
    assert done.returncode != 0
    assert f"set {missing}" in done.stderr
