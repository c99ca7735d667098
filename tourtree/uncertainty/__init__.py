"""Random demands and travel times."""
