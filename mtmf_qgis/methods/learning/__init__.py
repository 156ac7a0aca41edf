"""Learning from plots and labels: learners, folds, validation and tuning."""
