"""The workflows of the Assess group: how far a map can be trusted."""
