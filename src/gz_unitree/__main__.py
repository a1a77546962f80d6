"""`python -m gz_unitree`."""

from gz_unitree.cli.main import main

main()
