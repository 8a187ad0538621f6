"""The two ways in which a command can fail."""

import contextlib
import difflib
import warnings
from collections.abc import Iterable, Iterator


class InputError(ValueError):
    """Bad input. The message names the file, the place in it and the cause."""


class RunError(RuntimeError):
    """The input was fine, but the work could not be finished."""


class InputWarning(UserWarning):
    """Something in the input was skipped or guessed."""


def warn(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=2)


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
