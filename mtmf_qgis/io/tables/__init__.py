"""Features, sheets and the values in their cells."""
