"""What belongs to the process as a whole: its start and its signals."""

import signal
import time
from types import FrameType

# The interpreter's own start-up is all CPU time.
STARTED = time.monotonic() - time.process_time()


class Signals:
    """Turns Ctrl-C and SIGTERM into a request to stop, so that the best layout is saved."""

    def __init__(self) -> None:
        self.number: int | None = None
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._receive)

    def _receive(self, number: int, _frame: FrameType | None) -> None:
        self.number = self.number or number

    def received(self) -> bool:
        return self.number is not None

    def exit_status(self) -> int:
        return 0 if self.number is None else 128 + self.number
