"""A hidden Markov model of the four stages."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import FloatArray, IntArray
from analytics.sleep.features import Features

STAGES = ("wake", "light", "deep", "rem")
FIRST_STAGE = np.array([0.97, 0.01, 0.01, 0.01])  # people go to bed awake


@dataclass(frozen=True, eq=False)
class StageModel:
    transitions: FloatArray  # from x to, in one epoch
    weights: FloatArray  # sensors x features x stages: an epoch's log-likelihood is linear
    # Sensors x stages. The likeliest stage is too often light sleep; multiplying by these first
    # gives each stage its true share of the nights that the model was fitted on.
    balance: FloatArray

    def log_likelihood(self, night: Features) -> FloatArray:
        by_sensors: FloatArray = night.values @ self.weights
        return by_sensors[night.sensed, np.arange(len(night.sensed))]

    def stages(
        self, night: Features, awake: FloatArray | None = None
    ) -> tuple[IntArray, FloatArray]:
        """Return each epoch's stage, and the probability of every stage.

        `awake` is other evidence of being awake in each epoch, as log-odds.
        """
        evidence = self.log_likelihood(night)
        if awake is not None:
            evidence[:, 0] += awake
        probability = posterior(evidence, self.transitions)
        return (probability * self.balance[night.sensed]).argmax(axis=1), probability


def posterior(log_likelihood: FloatArray, transitions: FloatArray) -> FloatArray:
    """Run forward-backward over epochs x stages, or over epochs x nights x stages."""
    likelihood = np.exp(log_likelihood - log_likelihood.max(axis=-1, keepdims=True))
    result: FloatArray = np.empty_like(likelihood)
    total = np.ones((len(STAGES), 1))
    belief = FIRST_STAGE
    for epoch, seen in enumerate(likelihood):
        belief = belief * seen
        result[epoch] = belief = belief / (belief @ total)
        belief = belief @ transitions
    future = np.ones_like(likelihood[0])
    for epoch in range(len(likelihood) - 1, 0, -1):
        future = (future * likelihood[epoch]) @ transitions.T
        future /= future @ total
        result[epoch - 1] *= future
    result /= result @ total
    return result
