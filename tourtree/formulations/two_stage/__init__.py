"""What `2e-mlrpscd` and `2e-malrpstt` share: facilities and allocations first, and routes later."""
