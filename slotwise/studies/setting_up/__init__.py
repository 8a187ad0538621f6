"""`init`: from a plant's own exports to a first warehouse file."""
