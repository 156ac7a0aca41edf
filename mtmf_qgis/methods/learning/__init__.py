"""Learning classes from plots and labels: learners, folds and validation."""
