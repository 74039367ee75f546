"""Certificates: the writer, and a checker that shares nothing with it."""
