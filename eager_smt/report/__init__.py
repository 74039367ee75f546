"""Explanations, comparisons and certificates."""
