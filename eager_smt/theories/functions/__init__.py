"""Uninterpreted functions and sorts."""
