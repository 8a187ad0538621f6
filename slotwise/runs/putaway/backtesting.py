"""Runs a put-away rule's back-tests side by side."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, wait

from islands.methods.putaway import Backtests
from islands.pools.pool import POLL_SECONDS, Call, Pool
from slotwise.runs.putaway.request import PutawayRequest
from strategies.putaway.backtests import Fold, cuts_of, tested_days


def run_backtests(
    request: PutawayRequest,
    generations: int,
    pool: Pool,
    done: dict[int, Fold],
    watch: Callable[[], None],
    on_progress: Callable[[int, int], None],
) -> None:
    """Adds the folds that `done` lacks to it, by their cuts. `watch` raises to give up."""
    history = request.history
    cuts = cuts_of(history, request.horizon)
    backtests = Backtests(
        history=history,
        settings=request.settings,
        generations=generations,
        horizon=request.horizon,
        days=tested_days(history, request.horizon),
        abc_shares=tuple(request.options.abc_shares),
    )
    with pool.sharing(backtests) as key:
        # The latest folds take longest, so they start first.
        pending = {
            pool.submit(key, Call(Backtests.fold, (cut,)))
            for cut in reversed(cuts)
            if cut not in done
        }
        while pending:
            watch()
            ended, pending = wait(pending, POLL_SECONDS, FIRST_COMPLETED)
            for future in ended:
                fold = future.result().value
                done[fold.cut] = fold
                on_progress(len(done), len(cuts))
