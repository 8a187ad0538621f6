"""Local and remote files: their formats, atomic writes and locks."""
