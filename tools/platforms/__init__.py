"""Runs the tests on systems other than this machine's own."""
