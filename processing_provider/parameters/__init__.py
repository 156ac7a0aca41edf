"""The kinds of parameter, how their values are read, and the shared sets, named for what they describe."""
