"""The workflows of the Detect group: scoring pixels against a target."""
