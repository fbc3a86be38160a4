"""`python -m mongebench` is the `mongebench` program."""

from ._program import main

main()
