"""A put-away run's checkpoints: its search, and the back-tests that are done."""

from collections.abc import Callable
from typing import Any

from islands.state import State
from slotwise.inputs.settings.search_options import LOCAL_OPTIONS, STOP_OPTIONS
from slotwise.runs.context import Observer
from slotwise.runs.folder.checkpointing import CheckpointClock
from slotwise.runs.folder.checkpoints import (
    Checkpoint,
    write_checkpoint,
)
from slotwise.runs.folder.fingerprint import digest
from slotwise.runs.folder.resuming import Resumed
from slotwise.runs.putaway.request import PutawayRequest
from slotwise.storage.output import Output
from strategies.putaway.backtests import Fold, Score


def fingerprint_of(request: PutawayRequest) -> dict[str, Any]:
    """All that shapes the search, by the names that messages use."""
    history = request.history
    unshaping = {*LOCAL_OPTIONS, *STOP_OPTIONS, "current"}
    return {
        "the command": "putaway",
        "the rack": digest(None, *history.stops),
        "the rules": digest(None, *history.limits),
        "retrieval": request.warehouse.description.stock.retrieval,
        "the movements": digest(request.warehouse.items, *history.flow, history.days),
        "the stock": digest(history.picks_one_load, history.opening),
        **request.options.model_dump(exclude=unshaping),
    }


class RuleCheckpointer:
    """Saves the search's state and the folds that are done. Without an output it saves nothing."""

    def __init__(
        self,
        output: Output | None,
        request: PutawayRequest,
        resumed: Resumed | None,
        observer: Observer,
    ) -> None:
        self._output = output
        self._given = request.given
        self.inputs = fingerprint_of(request)
        self._latest = resumed.folder if resumed else None
        self._clock = CheckpointClock(request.given, observer)
        stored = resumed.checkpoint.rule_folds if resumed else {}
        self._generations = stored.get("generations")
        self._folds = {fold.cut: fold for fold in map(_fold, stored.get("folds", ()))}

    def folds_for(self, generations: int) -> dict[int, Fold]:
        """The folds that searched for so many generations, by cut. What is added to it is saved."""
        if generations != self._generations:
            self._generations = generations
            self._folds = {}
        return self._folds

    def save_if_due(self, state: Callable[[], State]) -> None:
        self._clock.if_due(lambda: self.save(state()))

    def save(self, state: State, finished: bool = False) -> None:
        if self._output is None:
            return
        options = self._given.portable()
        options.pop("current", None)
        checkpoint = Checkpoint(
            state=state,
            inputs=self.inputs,
            options=options,
            finished=finished,
            rule_folds={"generations": self._generations, "folds": list(self._folds.values())},
        )
        self._latest = write_checkpoint(self._output.folder, checkpoint, self._latest)
        self._output.publish()


def _fold(stored: list[Any]) -> Fold:
    fold = Fold(*stored)
    return fold._replace(scores={name: Score(*score) for name, score in fold.scores.items()})
