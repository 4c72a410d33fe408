"""Speed and memory, as ratios within one run. See scripts/benchmark."""
