"""The keys of each public function's summary, in a module for each group of workflows.

A summary is a plain dict that holds what JSON can. A figure that cannot be worked out is None. Shares, accuracies and
probabilities run from 0 to 1, and cover is in percent. Band and component numbers count from 1. The keys of a class
with ``total=False`` are not always there; its docstring says when they are.
"""
