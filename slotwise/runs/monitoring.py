"""Serves a run's metrics, and leaves their last values where they can still be read."""

import contextlib
from collections.abc import Iterator

from prometheus_client import push_to_gateway, start_http_server

from islands.metrics import Metrics
from slotwise.errors import bad_input
from slotwise.inputs.settings.search_options import SearchOptions
from slotwise.runs.context import Observer
from slotwise.storage.places import without_secrets

METRICS_FILE = "metrics.prom"


@contextlib.contextmanager
def serving(metrics: Metrics, options: SearchOptions, observer: Observer) -> Iterator[None]:
    """Serves the metrics over HTTP while the block runs, if the options give a port."""
    if options.metrics_port is None:
        yield
        return
    host = options.metrics_host
    port = options.metrics_port
    try:
        server, _ = start_http_server(port, host, metrics.registry)
    except (OSError, UnicodeError) as error:
        raise bad_input("--metrics-port", f"{host}:{port}", f"cannot listen: {error}") from None
    observer.note(f"Metrics are at http://{host}:{server.server_port}/metrics")
    try:
        yield
    finally:
        server.shutdown()
        server.server_close()


def push(
    metrics: Metrics, group: dict[str, str], options: SearchOptions, observer: Observer
) -> None:
    """Sends the metrics to the Pushgateway, if the options name one, under the labels in `group`.

    The run is saved by then, so a Pushgateway that is down is no reason to fail.
    """
    if options.pushgateway is None:
        return
    try:
        push_to_gateway(options.pushgateway, "slotwise", metrics.registry, group, timeout=2)
    except Exception as error:
        observer.trouble(f"no metrics went to {without_secrets(options.pushgateway)}: {error}")
