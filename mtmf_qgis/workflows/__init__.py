"""A file for each algorithm, in the toolbox's groups. A job's own parts lie beside it and start with its name."""
