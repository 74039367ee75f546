"""Finds the refutations that certificates hold. Nothing here is trusted."""
