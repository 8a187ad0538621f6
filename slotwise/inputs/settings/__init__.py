"""The warehouse file's keys and the search's options, with the checks on their values."""
