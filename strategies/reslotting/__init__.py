"""From today's layout to a better one, in crane moves."""
