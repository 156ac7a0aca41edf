"""Taking a result to the field: a map to print, and waypoints for a phone."""
