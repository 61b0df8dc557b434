"""Families by name: the declared ones, the generators, and the text that composes them."""
