"""From a file and what the user says of it to a `Cube`. `opening` is the way in."""
