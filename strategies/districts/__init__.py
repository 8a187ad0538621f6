"""A large rack in parts whose work adds up: items in districts, and sites in regions."""
