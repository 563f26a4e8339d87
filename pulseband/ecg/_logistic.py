"""Logistic regression, with whole numbers for the firmware."""

import numpy as np
from scipy.special import expit

_ONE = 4096  # the sum that stands for odds of e to 1
_RIDGE = 1.0


def whole_weights(values: np.ndarray, wanted: np.ndarray, counted: np.ndarray) -> list[int]:
    """Where the sum starts, then a weight for each column. A row counts `counted` times.

    Newton's method, with a ridge on the standardised weights.
    """
    means, scales = values.mean(axis=0), values.std(axis=0) + 1e-9
    design = np.column_stack([np.ones(len(values)), (values - means) / scales])
    weights = np.zeros(design.shape[1])
    for _ in range(25):
        chance = expit(design @ weights)
        slope = design.T @ (counted * (chance - wanted)) + _RIDGE * weights
        curvature = (design.T * (counted * chance * (1 - chance))) @ design
        weights -= np.linalg.solve(curvature + _RIDGE * np.eye(len(weights)), slope)
    whole = np.rint(_ONE * weights[1:] / scales).astype(int)
    return [round(_ONE * weights[0] - whole @ means), *whole.tolist()]
