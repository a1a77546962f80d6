"""An example controller for the H1-2. It needs only NumPy and cyclonedds, so the folder can be copied."""
