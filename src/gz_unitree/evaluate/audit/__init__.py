"""Whether the recorded motion obeys physics, judged by inverse dynamics and by no engine."""
