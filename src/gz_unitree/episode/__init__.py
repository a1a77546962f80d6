"""One episode: the program, the bridge and an engine, from start-up to the stored trajectory."""
