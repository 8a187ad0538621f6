"""The operators of the memetic method. An individual is a layout."""
