"""Calls on an embedded Ray or a cluster, reached through a gateway process."""

import contextlib
import os
import queue
import shutil
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import IO, Any

import psutil

from islands.pools.on_ray.gateway import FAILED, NEWS, SHORTAGE, WORKERS, Channel
from islands.pools.on_ray.private_ray import private_environment, private_folder
from islands.pools.on_ray.remote import PackedCall, RemotePool, new_number
from islands.pools.pool import (
    PoolError,
    Reply,
    pickled_apart,
)
from islands.pools.processes import (
    child_environment,
    end_descendants,
    python_command,
    start_seconds,
)

_LEAST_STORE_BYTES = 256 * 2**20
_MOST_MAC_STORE_BYTES = 2 * 2**30
_PIPE_BYTES = 2**20


def store_bytes(table_bytes: int) -> int:
    """The size of an embedded Ray's object store, for shared tables of `table_bytes`.

    It is capped on macOS, where Ray refuses a larger one. Ray spills to disk what does not fit.
    """
    wanted = _LEAST_STORE_BYTES + 3 * table_bytes
    return min(wanted, _MOST_MAC_STORE_BYTES) if sys.platform == "darwin" else wanted


def _widen(pipe: IO[bytes]) -> None:
    """Lets a step's calls pass in one go, where the system allows it. Else both ends wake for each 64 KiB."""
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


class GatewayPool(RemotePool):
    """A pool on the Ray at `address`, or on an embedded one if that is "local".

    Making it returns at once. Ray starts in the background, and calls wait for it.
    """

    def __init__(
        self,
        address: str,
        workers: int,
        timeout: float,
        table_bytes: int = 0,
        say: Callable[[str], None] = lambda _: None,
    ) -> None:
        super().__init__(say)
        self._address = address
        self._folder = private_folder()
        self._waiting: dict[int, Future[Reply]] = {}
        self._listeners: dict[int, Callable[[bytes], None]] = {}
        self._lock = threading.Lock()
        self._outbox: queue.SimpleQueue[tuple[Any, ...] | None] = queue.SimpleQueue()
        environment = private_environment(self._folder) if address == "local" else os.environ
        arguments = (address, workers, timeout, store_bytes(table_bytes))
        with (self._folder / "gateway.log").open("wb") as log:
            self._process = subprocess.Popen(
                python_command("islands.pools.on_ray.gateway", *map(str, arguments)),
                env=child_environment(environment),
                cwd=self._folder,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                start_new_session=True,  # Ctrl-C is for the driver alone
            )
        assert self._process.stdin and self._process.stdout
        self._incoming = self._process.stdout
        self._outgoing = self._process.stdin
        _widen(self._incoming)
        _widen(self._outgoing)
        self._channel = Channel(self._incoming, self._outgoing)
        patience = start_seconds(timeout) + 10
        self._deadline = threading.Timer(patience, self._give_up, [patience])
        self._threads = [
            threading.Thread(target=self._listen),
            threading.Thread(target=self._speak),
        ]
        for thread in [*self._threads, self._deadline]:
            thread.daemon = True
            thread.start()

    def share(self, key: int, shared: Any) -> None:
        self._outbox.put(("share", key, pickled_apart(shared)))

    def release(self, key: int) -> None:
        self._outbox.put(("release", key))

    def submit_packed(self, key: int, calls: Sequence[PackedCall]) -> list[Future[Reply]]:
        numbers = [new_number() for _ in calls]
        futures = [self._expect(number) for number in numbers]
        self._outbox.put(("submit", numbers, key, calls))
        return futures

    def fetch_packed(self, key: int, number: int) -> Future[Reply]:
        return self._ask("fetch", new_number(), key, number)

    def start_packed(
        self, number: int, pickled: bytes, on_news: Callable[[bytes], None]
    ) -> Future[Reply]:
        self._listeners[number] = on_news
        future = self._ask("start", number, pickled)
        future.add_done_callback(lambda _: self._listeners.pop(number))
        return future

    def tell(self, number: int, word: str) -> None:
        self._outbox.put(("tell", number, word))

    def forget(self, key: int, number: int) -> None:
        self._outbox.put(("forget", key, number))

    def _ask(self, request: str, number: int, *content: object) -> Future[Reply]:
        """Sends the gateway a numbered request, and returns the future of its answer."""
        future = self._expect(number)
        self._outbox.put((request, number, *content))
        return future

    def _expect(self, number: int) -> Future[Reply]:
        future: Future[Reply] = Future()
        with self._lock:
            if self.failure:
                raise PoolError(self.failure)
            self._waiting[number] = future
        return future

    def close(self) -> None:
        self._deadline.cancel()
        self._fail("the run has ended")
        self._outbox.put(None)
        try:
            self._process.wait(timeout=1.5)
        except subprocess.TimeoutExpired:
            end_descendants(psutil.Process(self._process.pid))
            self._process.kill()
            self._process.wait()
        for thread in self._threads:
            thread.join(timeout=1)
        shutil.rmtree(self._folder, ignore_errors=True)

    def _speak(self) -> None:
        """Sends what is in the outbox.

        It runs in a thread, so that a full pipe cannot hold up the driver.
        """
        with contextlib.suppress(OSError), self._outgoing:
            for message in iter(self._outbox.get, None):
                self._channel.send(*message)

    def _listen(self) -> None:
        """Handles the gateway's messages, and fails the pool when they end."""
        with self._incoming:
            for subject, content in iter(self._channel.receive, None):
                if subject == WORKERS:
                    self.note_workers(content)
                elif subject == SHORTAGE:
                    self._note_shortage_on_a_cluster(content)
                elif subject == NEWS:
                    number, news = content
                    if listener := self._listeners.get(number):
                        listener(news)
                elif subject == FAILED:
                    self._fail(f"cannot use Ray at {self._address!r}: {content}")
                else:
                    self._answer(subject, content)
        self._fail(f"lost the connection to Ray at {self._address!r}{self._last_words()}")

    def _note_shortage_on_a_cluster(self, text: str) -> None:
        """An embedded Ray has cores for all its actors, so it is only slow to start them."""
        if self._address != "local":
            # The gateway lives, and it decides how long to wait.
            self._deadline.cancel()
            self.note_shortage(text)

    def _answer(self, number: int, content: Reply | Exception) -> None:
        with self._lock:
            future = self._waiting.pop(number, None)
        if future and isinstance(content, Exception):
            future.set_exception(content)
        elif future and isinstance(content, Reply):
            future.set_result(content)

    def _give_up(self, timeout: float) -> None:
        if not self.ready.is_set():
            self._fail(f"Ray at {self._address!r} gave no worker in {timeout:.0f} s")

    def _fail(self, cause: str) -> None:
        """Fails every waiting request, and all later ones. The first cause stands."""
        with self._lock:
            self.failure = self.failure or cause
            waiting = self._waiting
            self._waiting = {}
        for future in waiting.values():
            future.set_exception(PoolError(self.failure))

    def _last_words(self) -> str:
        """A colon and the last line of the gateway's log, for an error message; or nothing."""
        with contextlib.suppress(OSError, IndexError):
            log = (self._folder / "gateway.log").read_text(errors="replace")
            return f": {log.strip().splitlines()[-1]}"
        return ""
