"""From a run back to its reasons: explanations, causes, reconciliations and disputes."""
