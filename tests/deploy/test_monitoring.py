import json
import re
import socket
import subprocess
import urllib.parse

import pytest
import yaml

import slotwise
from tests import support
from tests.servers import free_port, get, serving, tool
from tests.support import ROOT, eventually, start_slotwise

PROMETHEUS = ROOT / "deploy/prometheus"
DASHBOARD = json.loads((ROOT / "deploy/grafana/dashboards/slotwise.json").read_text())


def promtool(*words, **options):
    done = subprocess.run([tool("promtool"), *words], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr


def test_promtool_passes_the_configuration_and_the_alerts():
    promtool("check", "config", PROMETHEUS / "prometheus.yml")
    promtool("test", "rules", ROOT / "tests/deploy/alerts_test.yml")


def test_every_dashboard_query_has_data_from_a_real_run(plant, tmp_path):
    ours, gateway, server = (f"127.0.0.1:{free_port()}" for _ in range(3))
    settings = yaml.safe_load((PROMETHEUS / "prometheus.yml").read_text())
    settings["global"]["scrape_interval"] = "500ms"
    settings["rule_files"] = [str(PROMETHEUS / "alerts.yml")]
    for job, target in zip(settings["scrape_configs"], (ours, gateway), strict=True):
        job["static_configs"] = [{"targets": [target]}]
    (tmp_path / "prometheus.yml").write_text(yaml.safe_dump(settings))
    prometheus = [
        tool("prometheus"),
        f"--config.file={tmp_path}/prometheus.yml",
        f"--storage.tsdb.path={tmp_path}/data",
        f"--web.listen-address={server}",
    ]
    pushgateway = [
        tool("prometheus-pushgateway"),
        f"--web.listen-address={gateway}",
        "--persistence.file=",
    ]

    def query(text):
        text = text.replace("$warehouse", "example").replace("$__rate_interval", "1m")
        answer = get(f"http://{server}/api/v1/query?query={urllib.parse.quote(text)}")
        assert answer, f"Prometheus refused {text}"
        return json.loads(answer)["data"]["result"]

    queries = [target["expr"] for panel in DASHBOARD["panels"] for target in panel["targets"]]
    selector = DASHBOARD["templating"]["list"][1]["query"]
    queries.append(re.sub(r"label_values\((\w+), (\w+)\)", r'\1{\2!=""}', selector))
    with (
        serving(pushgateway, f"http://{gateway}/-/ready"),
        serving(prometheus, f"http://{server}/-/ready"),
    ):
        # Without rounding, the search does not end before Prometheus has seen it.
        driver = start_slotwise(
            "batch",
            plant,
            "--out",
            tmp_path / "out",
            "--address",
            "inline",
            "--gap",
            0,
            "--forecast",
            "auto",
            "--operators",
            "annealing",
            "--metrics-port",
            ours.split(":")[1],
            "--pushgateway",
            f"http://{gateway}",
        )
        try:
            for text in (text for text in queries if not re.search("busiest|expected", text)):
                eventually(lambda text=text: query(text), text)
            promtool("check", "metrics", input=get(f"http://{ours}/metrics"))
        finally:
            driver.terminate()
            driver.communicate(timeout=support.patience())
        travel = json.loads((tmp_path / "out/example/summary.json").read_text())["travel_s"]
        eventually(lambda: query('slotwise_running{instance=""} == 0'))
        assert float(query(queries[0])[0]["value"][1]) == travel
        assert all(query(text) for text in queries if re.search("busiest|expected", text))
        # The Pushgateway keeps that batch when a later and worse one comes.
        later = support.slotwise_json(
            "batch",
            plant,
            "--out",
            tmp_path / "later",
            "--address",
            "inline",
            "--method",
            "paper",
            "--generations",
            1,
            "--pushgateway",
            f"http://{gateway}",
        )["warehouses"][0]["travel_s"]
        assert later > travel
        eventually(lambda: float(query(queries[0])[0]["value"][1]) == later)
        counts = query(next(text for text in queries if "batch_warehouses" in text))
        assert [row["metric"]["status"] for row in counts if row["value"][1] != "0"] == ["done"]
    promtool("check", "metrics", input=(tmp_path / "out/metrics.prom").read_text())


def test_the_final_values_stay_in_the_run_folder(small, tmp_path):
    small.write_text(small.read_text().replace('"small"', r'"a \"b\"\nc"'))
    dead = f"http://127.0.0.1:{free_port()}"
    result = slotwise.optimize(small, out=tmp_path / "run", address="inline", pushgateway=dead)
    line = r'slotwise_lower_bound_seconds{warehouse="a \"b\"\nc"} ' + repr(result.lower_bound_s)
    assert line in (tmp_path / "run/metrics.prom").read_text().splitlines()


def test_a_port_in_use_is_bad_input(small):
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(slotwise.InputError, match="cannot listen"),
    ):
        slotwise.optimize(small, metrics_port=taken.getsockname()[1])
