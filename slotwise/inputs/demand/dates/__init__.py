"""The dates of a log: mended, read, and summed up as the period that it covers."""
