"""From a warehouse and options, through the search, to a run folder."""
