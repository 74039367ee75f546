"""Rewrites of a problem that make its encoding smaller."""
