"""Settings, the command line, the nightly flow and the planning of lanes."""
