"""A trial that pairs like patients, and draws the arms within each pair. They are simulated."""

import numpy as np

import kcut

rng = np.random.default_rng(0)
patients = {"age": rng.integers(40, 80, 40), "pressure": rng.normal(150, 15, 40).round()}
pairs = kcut.split(patients, group_size=2, objective="alike", group_column="pair")
# For a real trial, use seed="random".
arms = kcut.split(
    pairs.table, names=["drug", "placebo"], apart="pair", ignore="pair", draws=500, seed=1
)

first, second = np.transpose(pairs.result.parts())
years = np.abs(patients["age"][first] - patients["age"][second]).mean()
print(f"Ages in a pair differ by {years:.1f} years on average.")
outcome = patients["pressure"] - 8 * (arms.labels == 0) + rng.normal(0, 5, 40)
test = kcut.randomisation_test(outcome, arms.labels, arms.draws)
print(f"The p-value is {test.p_value:.3f}.")
