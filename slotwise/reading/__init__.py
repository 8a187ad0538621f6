"""The one reader for users' tables: demand, items and layouts."""
