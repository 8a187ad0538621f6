import json
import os
import socket
import sys
import time

import pyarrow.fs
import pytest

from tests.servers import free_port, serving
from tests.support import USAGE, WAREHOUSE, slotwise, slotwise_json


@pytest.fixture
def store(monkeypatch):
    """A local S3 server. With the endpoint, region and keys given, nothing else is contacted."""
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    address = f"127.0.0.1:{free_port()}"
    command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", address.split(":")[1]]
    with serving(command, f"http://{address}/moto-api/data.json"):
        query = f"scheme=http&endpoint_override={address}&region=us-east-1"
        uri = f"s3://dummy:hush@bucket/{{}}?{query}".format
        files = pyarrow.fs.FileSystem.from_uri(uri("") + "&allow_bucket_creation=true")[0]
        files.create_dir("bucket")
        yield files, uri


def put(files, name, text):
    with files.open_output_stream(f"bucket/{name}") as stream:
        stream.write(text.encode())


def test_inputs_and_output_on_s3(store, small, tmp_path):
    files, uri = store
    put(files, "in/warehouse.toml", WAREHOUSE.replace("usage.csv", "*.csv"))
    put(files, "in/usage.csv", USAGE)
    paper = ("--method", "paper", "--address", "inline", "--generations")
    command = ("optimize", uri("in/warehouse.toml"), "--out", uri("run"), *paper)
    slotwise_json(*command, 250)
    refused = slotwise(*command, 250)
    assert refused.returncode == 2
    assert "s3://bucket/run: already holds a run" in refused.stderr
    resumed = slotwise(*command, 500, "--resume")
    assert "Resuming at generation 250" in resumed.stderr
    assert "hush" not in resumed.stdout + resumed.stderr
    travel = slotwise_json("optimize", small, "--out", tmp_path / "run", *paper, 500)["travel_s"]
    assert (
        slotwise_json("evaluate", uri("run/warehouse.toml"), uri("run/layout.csv"))["travel_s"]
        == travel
    )
    stored = files.get_file_info(pyarrow.fs.FileSelector("bucket/run", recursive=True))
    assert sum(file.base_name == "state.json" for file in stored) == 2

    holder = {"host": socket.gethostname(), "pid": os.getpid(), "time": time.time()}
    put(files, "run/.lock", json.dumps(holder))
    assert "another run is writing" in slotwise(*command, 250, "--force").stderr
