"""From an image and a library to what `mapminerals` compares."""
