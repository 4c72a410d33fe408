"""Reports as the operators publish them: one module for each market."""
