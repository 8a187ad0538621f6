"""A put-away run. Start reading at `running.py`: request, search, back-tests, summary."""
