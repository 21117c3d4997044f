"""What every call runs in: time limits, interrupts, forks and outside programs. No mathematics."""
