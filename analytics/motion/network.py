"""A perceptron with one hidden layer: all the machinery that the fitted models need."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Network:
    """Each matrix has a row for each input, then one for the bias."""

    hidden: FloatArray
    output: FloatArray

    @classmethod
    def parse(cls, hidden: str, output: str) -> "Network":
        """Read matrices written as numbers between spaces, with ";" after each row."""

        def matrix(text: str) -> FloatArray:
            return np.array([row.split() for row in text.split(";")[:-1]], dtype=np.float32)

        return cls(matrix(hidden), matrix(output))

    def __call__(self, features: FloatArray) -> FloatArray:
        """Map features x cases to scores x cases."""
        units = self.hidden[:-1].T @ features
        units += self.hidden[-1][:, None]
        np.maximum(units, 0, out=units)
        scores: FloatArray = self.output[:-1].T @ units + self.output[-1][:, None]
        return scores


def softmax(scores: FloatArray) -> FloatArray:
    """Turn scores into probabilities along the first axis."""
    odds: FloatArray = np.exp(np.maximum(scores - scores.max(axis=0), -30))
    odds /= odds.sum(axis=0)
    return odds
