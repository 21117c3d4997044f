"""What the questions share: the reading of a system, the driver, its settings, and programs for V."""
