"""The files that `gz-unitree init` gives a policy repository."""
