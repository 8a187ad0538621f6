"""All that a run stores: its results, its inputs and its checkpoints."""
