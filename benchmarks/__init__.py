"""Time, memory and accuracy, each beside its baseline."""
