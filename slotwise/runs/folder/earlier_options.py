"""The options of a resumed run: a flag beats the checkpoint, and the checkpoint the warehouse file."""

from pathlib import Path
from typing import Any

from slotwise.inputs.settings.search_options import (
    IN_MEMORY,
    LOCAL_OPTIONS,
    STOP_OPTIONS,
    SearchOptions,
)
from slotwise.runs.context import Observer
from slotwise.runs.folder.checkpoints import CURRENT, Checkpoint
from slotwise.runs.folder.run_files import SUMMARY
from slotwise.storage.places import is_uri, without_secrets


def stored_options(options: SearchOptions) -> dict[str, Any]:
    """The options as a checkpoint keeps them: today's layout by a full path, without secrets."""
    stored = options.portable()
    current = stored.get("current")
    if current and current != IN_MEMORY:
        if is_uri(current):
            stored["current"] = without_secrets(current)
        else:
            stored["current"] = str(Path(current).absolute())
    return stored


def with_earlier_options(
    options: SearchOptions, checkpoint: Checkpoint, folder: Path, observer: Observer
) -> SearchOptions:
    """The options to resume with: the checkpoint's, overridden by the flags among `options`.

    `folder` is the checkpoint's own.
    """
    given = options.model_dump(exclude_unset=True)
    earlier = _as_they_were(checkpoint, folder)
    # The file's stock list is read again if the run began with it, so that a new export is noticed.
    reread = {"current"} if _is_first_source(options, checkpoint) else set()
    for name in sorted(options.inherited - LOCAL_OPTIONS - reread):
        if given.pop(name) != earlier.get(name) and name != "current":
            observer.trouble(
                f"the checkpoint's {name} holds, not the one under [search]; "
                "give it as a flag to change it."
            )
    if given.keys() & STOP_OPTIONS:
        earlier = {name: earlier[name] for name in earlier.keys() - STOP_OPTIONS}
    return SearchOptions.model_validate({}).overridden(earlier | given)


def _is_first_source(options: SearchOptions, checkpoint: Checkpoint) -> bool:
    """Whether the options name the stock list that the checkpoint's run began with."""
    now = stored_options(options).get("current")
    then = checkpoint.options.get("current")
    if not (now and then):
        return False
    if checkpoint.current:
        return bool(now == then)
    # A checkpoint without its own copy has the path as the warehouse file spelt it.
    return bool(now.endswith(then))


def _as_they_were(checkpoint: Checkpoint, folder: Path) -> dict[str, Any]:
    """The checkpoint's options, with today's layout and the defaults as its run had them."""
    earlier = dict(checkpoint.options)
    run = folder.parent.parent
    # The planner may have replaced the file since, and a table in memory is gone.
    if checkpoint.current:
        earlier["current"] = str(folder / CURRENT)
    elif "current" in earlier and (run / CURRENT).exists() and (run / SUMMARY).exists():
        earlier["current"] = str(run / CURRENT)
    # A default may have changed since.
    if checkpoint.state and "max_moves" in earlier:
        earlier.setdefault("islands", len(checkpoint.state.populations))
    if "current" in earlier and earlier.get("method") == "paper":
        earlier.setdefault("copies", checkpoint.inputs["copies"])
    return earlier
