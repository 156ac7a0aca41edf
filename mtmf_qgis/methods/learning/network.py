"""scikit-learn's neural network of one hidden layer, fitted without its overhead."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, softmax
from ..products import dot


@dataclass(frozen=True)
class Network:
    """What ``MLPClassifier`` fits with tanh and L-BFGS from the same seed, but for rounding.

    On a few hundred plots that class spends most of each step on checking and repacking its arrays. Its rounding is
    part of a stored model, so this one serves only to rank settings.

    Parameters
    ----------
    into_hidden : (n_predictors + 1, n_hidden), with the biases in the last row
    into_output : (n_hidden + 1, n_classes) likewise. Two classes have one column, for the second.
    """

    into_hidden: Floats
    into_output: Floats

    @classmethod
    def fit(cls, model: Any, predictors: Floats, labels: Ints) -> Network:
        """``model`` is an unfitted ``MLPClassifier``, which only lends its settings.

        loss = (-Σ log p(true class) + α/2 Σ weight²) / n, over n samples. Biases are not penalised.
        """
        from scipy.optimize import minimize

        # Here and below, samples are the last axis, so that each step works on long rows.
        truth = np.unique(labels)[:, None] == labels
        truth = truth[1:] if len(truth) == 2 else truth
        inputs, (n_hidden,) = _with_ones(predictors.T), model.hidden_layer_sizes
        shapes = (len(inputs), n_hidden), (n_hidden + 1, len(truth))
        edge = len(inputs) * n_hidden
        penalties = np.concatenate([np.repeat([model.alpha, 0.0], [(rows - 1) * n, n]) for rows, n in shapes])
        hidden = np.ones((n_hidden + 1, len(labels)))

        def unpacked(weights: Floats) -> tuple[Floats, Floats]:
            return weights[:edge].reshape(shapes[0]), weights[edge:].reshape(shapes[1])

        def loss(weights: Floats) -> tuple[float, Floats]:
            into_hidden, into_output = unpacked(weights)
            active = np.tanh(dot(into_hidden.T, inputs), out=hidden[:-1])
            logits = dot(into_output.T, hidden)
            log_sums = np.logaddexp(0, logits) if len(logits) == 1 else np.logaddexp.reduce(logits)
            errors = np.exp(logits - log_sums) - truth
            hidden_errors = dot(into_output[:-1], errors) * (1 - active**2)
            decay = penalties * weights
            gradient = np.concatenate([dot(inputs, hidden_errors.T).ravel(), dot(hidden, errors.T).ravel()]) + decay
            total = log_sums.sum() - logits[truth].sum() + dot(decay, weights) / 2
            return total / len(labels), gradient / len(labels)

        # Glorot and Bengio (2010): uniform within ±√(6 / (inputs + outputs of the layer)).
        generator = np.random.RandomState(model.random_state)
        bounds = [np.sqrt(6 / (rows - 1 + n)) for rows, n in shapes]
        start = np.concatenate([generator.uniform(-b, b, rows * n) for b, (rows, n) in zip(bounds, shapes)])
        limits = {"maxiter": model.max_iter, "gtol": model.tol}
        return cls(*unpacked(minimize(loss, start, jac=True, method="L-BFGS-B", options=limits).x))

    def __call__(self, predictors: Floats) -> Floats:
        """(n_samples, n_classes) probabilities."""
        hidden = np.tanh(dot(self.into_hidden.T, _with_ones(predictors.T)))
        logits = dot(self.into_output.T, _with_ones(hidden)).T
        return softmax(np.column_stack([np.zeros(len(logits)), logits]) if logits.shape[1] == 1 else logits)


def _with_ones(rows: Floats) -> Floats:
    return np.vstack([rows, np.ones(rows.shape[1])])
