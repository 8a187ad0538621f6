"""The figures of a result, as records. The terminal, the pages and `--json` all read these."""
