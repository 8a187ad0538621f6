"""Where calls run: in this process, or on Ray. A pool knows no method."""
