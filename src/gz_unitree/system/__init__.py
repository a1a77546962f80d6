"""Child processes, temporary files and network confinement."""
