"""What the pools share whose calls leave this process."""

import io
import itertools
import pickle
import weakref
from abc import abstractmethod
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from typing import Any, NamedTuple

from islands.pools.held import Held
from islands.pools.pool import Call, Pool, Reply

_numbers = itertools.count()


class PackedCall(NamedTuple):
    pickled: bytes
    needs: list[int]  # the held values among its arguments
    holds: int | None  # the number for the value that it leaves

    def unpacked(self, held: Mapping[int, bytes]) -> Call:
        unpickler = _Unpickler(io.BytesIO(self.pickled))
        unpickler.held = held
        return Call._make(unpickler.load())


class _Pickler(pickle.Pickler):
    needs: list[Held]

    def persistent_id(self, value: Any) -> int | None:
        if not isinstance(value, Held):
            return None
        self.needs.append(value)
        return value.number


class _Unpickler(pickle.Unpickler):
    held: Mapping[int, bytes]

    def persistent_load(self, number: int) -> Any:
        return pickle.loads(self.held[number])


class RemotePool(Pool):
    """Subclasses deal in bytes alone, so a process between driver and workers imports no method."""

    @abstractmethod
    def submit_packed(self, key: int, call: PackedCall) -> Future[Reply]: ...

    @abstractmethod
    def fetch_packed(self, key: int, number: int) -> Future[Reply]: ...

    @abstractmethod
    def forget(self, key: int, number: int) -> None:
        """The garbage collector calls this, in any thread, so it must take no lock."""

    def submit(self, key: int, call: Call) -> Future[Reply]:
        pickler = _Pickler(file := io.BytesIO(), protocol=5)
        needs = pickler.needs = []
        pickler.dump(call)
        holds = next(_numbers) if call.holds else None
        packed = PackedCall(file.getvalue(), [held.number for held in needs], holds)

        def unpacked(reply: Reply) -> Reply:
            value = pickle.loads(reply.value)
            # They had to outlive the call.
            needs.clear()
            if holds is not None:
                value = Held(holds), value
                weakref.finalize(value[0], self.forget, key, holds)
            return reply._replace(value=value, sent_bytes=len(packed.pickled) + len(reply.value))

        return _then(self.submit_packed(key, packed), unpacked)

    def fetch(self, key: int, held: Any) -> Future[Reply]:
        if not isinstance(held, Held):
            return super().fetch(key, held)
        packed = self.fetch_packed(key, held.number)
        return _then(packed, lambda reply: Reply(pickle.loads(reply.value)))


def _then(first: Future[Reply], change: Callable[[Reply], Reply]) -> Future[Reply]:
    future: Future[Reply] = Future()

    def finish(done: Future[Reply]) -> None:
        try:
            future.set_result(change(done.result()))
        except Exception as error:
            future.set_exception(error)

    first.add_done_callback(finish)
    return future
