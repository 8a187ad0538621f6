"""Compiles sets of kernels before any run needs them; `warmup.py` defines sets and parts."""

import contextlib
import subprocess
import tempfile
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import IO

from islands.methods.warmup import Part, start_compiler
from islands.pools.pool import POLL_SECONDS
from kinematics.compiled.levels import Level

_LINES_OF_A_FAILURE = 12


class CompilerError(RuntimeError):
    """A child compiler failed. The message ends with its last words."""


def compile_parts(
    parts: Sequence[Part], level: Level | None, at_once: int, on_done: Callable[[Part], None]
) -> None:
    """Compiles `parts` for `level`, or for this processor, in at most `at_once` children at a time.

    The first failure, or an interruption, kills the others. Finished parts stay cached.
    """
    if level and (obstacle := level.obstacle()):
        raise CompilerError(f"The kernels for {level.name} cannot run here: {obstacle}.")
    waiting = deque(parts)
    running: dict[Part, tuple[subprocess.Popen[bytes], IO[bytes]]] = {}
    with contextlib.ExitStack() as cleanup:
        while waiting or running:
            while waiting and len(running) < at_once:
                part = waiting.popleft()
                errors: IO[bytes] = cleanup.enter_context(tempfile.TemporaryFile())
                child = cleanup.enter_context(start_compiler(part, level, errors))
                cleanup.callback(child.kill)
                running[part] = (child, errors)
            time.sleep(POLL_SECONDS)
            for part, (child, errors) in list(running.items()):
                if child.poll() is None:
                    continue
                if child.returncode != 0:
                    raise _failure(part, level, child.returncode, errors)
                del running[part]
                on_done(part)


def _failure(part: Part, level: Level | None, status: int, errors: IO[bytes]) -> CompilerError:
    errors.seek(0)
    last_lines = errors.read().decode(errors="replace").splitlines()[-_LINES_OF_A_FAILURE:]
    target = level.name if level else "this processor"
    ending = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
    first_line = f"The compiler of the {part.set_name} kernels for {target} {ending}."
    return CompilerError("\n".join([first_line, *last_lines]))
