"""The two ways in which a command can fail, and the warnings with which it goes on."""

import contextlib
import difflib
import functools
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar


class InputError(ValueError):
    """Bad input. The message names the file, the place in it and the cause."""


class RunError(RuntimeError):
    """The input was fine, but the work could not be finished."""


class InputWarning(UserWarning):
    """Something in the input was skipped or guessed."""


def _warn_in_python(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=2)


# Each thread has its own, so runs that go on side by side never hear each other's warnings.
_listener: ContextVar[Callable[[str], None]] = ContextVar("listener", default=_warn_in_python)


def warn(text: str) -> None:
    """Says that something was skipped or guessed. Unless a door listens, it is an `InputWarning`."""
    _listener.get()(text)


@contextlib.contextmanager
def collecting_warnings(show: Callable[[str], None] | None = None) -> Iterator[list[str]]:
    """Gives the list of what this thread warns of within the block.

    Each warning also goes at once to `show`, or without that to whoever listened before.
    """
    collected: list[str] = []
    pass_on = show or _listener.get()

    def listen(text: str) -> None:
        collected.append(text)
        pass_on(text)

    token = _listener.set(listen)
    try:
        yield collected
    finally:
        _listener.reset(token)


@contextlib.contextmanager
def warning_once() -> Iterator[None]:
    """Within the block, a warning that was given before is not passed on again."""
    with collecting_warnings(functools.cache(_listener.get())):
        yield


def bad_input(source: object, place: str | None, cause: str) -> InputError:
    """One line, whatever a name holds."""
    text = f"{source}: {place}: {cause}" if place else f"{source}: {cause}"
    return InputError(text.replace("\n", "\\n"))


def bad_inputs(
    source: object, faults: Iterable[tuple[str | None, str]], more: int = 0
) -> InputError:
    lines = [str(bad_input(source, place, cause)) for place, cause in faults]
    return InputError("\n".join(lines + [f"{source}: and {more:,} more faults"] * (more > 0)))


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a sentence about an unknown `word`."""
    by_folded = {name.casefold(): name for name in known}
    if near := difflib.get_close_matches(word.casefold(), by_folded, n=1):
        return f"; did you mean {by_folded[near[0]]!r}?"
    return f"; known: {some_of(by_folded.values())}" if by_folded else ""


def some_of(names: Iterable[str], most: int = 8) -> str:
    listed = list(names)
    more = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(map(repr, listed[:most])) + more


@contextlib.contextmanager
def refusing_damage(source: object) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    # The parsers fail in many ways, and a panic in calamine is not even an Exception.
    except BaseException as error:
        raise bad_input(source, None, f"is damaged or cannot be read: {error}") from None
