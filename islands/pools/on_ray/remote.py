"""The common part of the pools whose calls leave this process."""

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
    """A pickled call, with a number in place of each held value."""

    pickled: bytes
    needs: list[int]  # the held values among its arguments
    holds: int | None  # the number for the value that it leaves

    def unpacked(self, held: Mapping[int, bytes]) -> Call:
        """The call, with its held values put back from their pickles, which `held` has by number."""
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
    """A pool that pickles its calls and unpickles their replies.

    Subclasses deal in bytes alone, so a process between driver and workers imports no method.
    """

    @abstractmethod
    def submit_packed(self, key: int, call: PackedCall) -> Future[Reply]: ...

    @abstractmethod
    def fetch_packed(self, key: int, number: int) -> Future[Reply]: ...

    @abstractmethod
    def forget(self, key: int, number: int) -> None:
        """Drops a held value. The garbage collector calls this, in any thread, so it must take no lock."""

    def submit(self, key: int, call: Call) -> Future[Reply]:
        file = io.BytesIO()
        needs: list[Held] = []
        pickler = _Pickler(file, protocol=5)
        pickler.needs = needs
        pickler.dump(call)
        holds = next(_numbers) if call.holds else None
        packed = PackedCall(file.getvalue(), [held.number for held in needs], holds)

        def unpacked(reply: Reply) -> Reply:
            value = pickle.loads(reply.value)
            # The handles among the arguments had to live until the call was over.
            needs.clear()
            if holds is not None:
                handle = Held(holds)
                weakref.finalize(handle, self.forget, key, holds)
                value = (handle, value)
            return reply._replace(value=value, sent_bytes=len(packed.pickled) + len(reply.value))

        return _then(self.submit_packed(key, packed), unpacked)

    def fetch(self, key: int, held: Any) -> Future[Reply]:
        if not isinstance(held, Held):
            return super().fetch(key, held)
        packed = self.fetch_packed(key, held.number)
        return _then(packed, lambda reply: Reply(pickle.loads(reply.value)))


def _then(first: Future[Reply], change: Callable[[Reply], Reply]) -> Future[Reply]:
    """A future of `change` applied to the reply of `first`, or of the error that either raises."""
    future: Future[Reply] = Future()

    def finish(done: Future[Reply]) -> None:
        try:
            future.set_result(change(done.result()))
        except Exception as error:
            future.set_exception(error)

    first.add_done_callback(finish)
    return future
