"""How good a map is: accuracy, area, detection limits and survey design."""
