"""An operator's bill."""
