"""The public Python names: thin covers over the rooms below."""
