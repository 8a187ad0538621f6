"""The public Python names: thin wrappers around the packages below."""
