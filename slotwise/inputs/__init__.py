"""The warehouse file and all that it names, checked and made into one frozen record."""
