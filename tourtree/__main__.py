"""`python -m tourtree` is the `tourtree` command."""

from tourtree.cli import main

main()
