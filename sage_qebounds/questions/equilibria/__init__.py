"""Where a system is at rest, and whether it is stable there."""
