"""The algorithms of the Detect group: scoring pixels against a target."""
