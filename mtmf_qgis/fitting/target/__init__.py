"""The map of one target: fitting it with or without plots, writing it, and judging it as a whole."""
