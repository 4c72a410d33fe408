"""BPM-002 5.2: co-optimised clearing of energy and the three operating reserves, for one interval."""
