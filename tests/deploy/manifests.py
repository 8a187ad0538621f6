"""The files in deploy/, the objects that KubeRay would make of them, and the tools that check them.

The operator is not run. What it adds follows its source, ray-operator/controllers/ray/common.
"""

import copy
import os
from pathlib import Path

import pytest
import yaml

from tests.support import ROOT

DEPLOY = ROOT / "deploy"


def read(name):
    return yaml.safe_load((DEPLOY / name).read_text())


def installed(path):
    """The file or folder at `path` among the tools that `make check-deploy` installs."""
    if "DEPLOY_TOOLS" not in os.environ:
        pytest.fail("run this check with `make check-deploy`, which installs its tools")
    return Path(os.environ["DEPLOY_TOOLS"], path)


def program(name):
    return installed(f"programs/bin/{name}")


def ray_manifests():
    return [read("kuberay/raycluster.yaml"), read("kuberay/rayjob.yaml")]


def cluster_of(manifest):
    return manifest["spec"].get("rayClusterSpec", manifest["spec"])


def head_service(manifest):
    return {
        "apiVersion": "v1",
        "kind": "Service",
        "metadata": {"name": f"{manifest['metadata']['name']}-head-svc"},
        "spec": {"clusterIP": "None", "ports": [{"name": "dashboard", "port": 8265}]},
    }


def pods_of(manifest):
    """The pods of a RayCluster or RayJob, by role, with the containers that the operator injects."""
    cluster = cluster_of(manifest)
    templates = {"head": _head(cluster)}
    for group in cluster["workerGroupSpecs"]:
        templates[group["groupName"]] = _worker(group)
    if manifest["kind"] == "RayJob":
        image = templates["head"]["spec"]["containers"][0]["image"]
        default = {"spec": {"containers": [{"name": "ray-job-submitter", "image": image}]}}
        templates["submitter"] = manifest["spec"].get("submitterPodTemplate", default)
    name = manifest["metadata"]["name"]
    return {
        role: {
            "apiVersion": "v1",
            "kind": "Pod",
            "metadata": template.get("metadata", {}) | {"name": f"{name}-{role}"},
            "spec": template["spec"],
        }
        for role, template in templates.items()
    }


def _head(cluster):
    template = _with_shared_memory(cluster["headGroupSpec"]["template"])
    containers = template["spec"]["containers"]
    if cluster.get("enableInTreeAutoscaling"):
        options = cluster.get("autoscalerOptions", {})
        autoscaler = {
            "name": "autoscaler",
            "image": containers[0]["image"],
            "securityContext": options.get("securityContext"),
        }
        containers.append(autoscaler)
    return template


def _worker(group):
    template = _with_shared_memory(group["template"])
    ray = template["spec"]["containers"][0]
    waiter = {
        "name": "wait-gcs-ready",
        "image": ray["image"],
        "securityContext": ray.get("securityContext"),
    }
    template["spec"].setdefault("initContainers", []).append(waiter)
    return template


def _with_shared_memory(template):
    template = copy.deepcopy(template)
    volume = {"name": "shared-mem", "emptyDir": {"medium": "Memory"}}
    template["spec"].setdefault("volumes", []).append(volume)
    return template
