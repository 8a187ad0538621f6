"""Starts an embedded Ray without the services that nobody would use.

Each is a Python process that imports Ray, and together they make up half of its start.
`ray.init` has no option against them, so this reaches into Ray, and refuses a version that
it was not checked with.
"""

from pathlib import Path

from islands.pools.on_ray.private_ray import check_version, private_resources


def start_slim_node(cores: int, store_bytes: int, folder: Path) -> None:
    """Starts the node. Only for a process of our own, under the private environment: Ray stays changed."""
    import ray

    check_version(ray.__version__)
    _drop_idle_services()
    ray.init(
        address="local",
        log_to_driver=False,
        include_dashboard=False,
        object_store_memory=store_bytes,
        _temp_dir=str(folder),
        **private_resources(cores),
    )


def _drop_idle_services() -> None:
    from ray._private import node, utils

    # The autoscaler, the relay of logs to the driver, and the server of usage statistics.
    for service in ("start_monitor", "start_log_monitor", "start_api_server"):
        setattr(node.Node, service, lambda *_, **__: None)
    # A node cannot do without its agent, but this one then serves no metrics.
    utils.get_dashboard_dependency_error = lambda: ImportError("no dashboard is wanted")
