"""From a day's inputs to a run."""
