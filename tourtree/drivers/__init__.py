"""Algorithms that call a solver again and again. They know no particular problem."""
