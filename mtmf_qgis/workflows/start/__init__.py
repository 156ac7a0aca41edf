"""The workflows of the Start group: whole jobs, from an image to a map."""
