"""Samples, in memory."""
