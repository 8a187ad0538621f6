"""The page of `slotwise serve`: a third door to the calls of the commands. Start reading at `server.py`."""
