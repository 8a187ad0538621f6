"""Joins the settings and the tables into one checked warehouse."""
