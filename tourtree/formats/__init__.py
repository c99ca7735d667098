"""Decoding and tokenizing text, and writing files safely."""
