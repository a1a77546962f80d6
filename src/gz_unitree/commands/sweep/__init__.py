"""Many runs over a grid of conditions."""
