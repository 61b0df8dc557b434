"""Deciding which column is which. A column that could change the answer is used, or asked about."""
