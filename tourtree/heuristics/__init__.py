"""Searches for good solutions that prove nothing."""
