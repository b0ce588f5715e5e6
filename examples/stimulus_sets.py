"""Thirty frequent and thirty rare words that are alike in all else. The words are simulated."""

import numpy as np

import kcut

rng = np.random.default_rng(0)
frequency = rng.normal(4, 1, 1_000)
words = {
    "frequency": frequency,
    "letters": np.rint(11 - frequency + rng.normal(0, 1.5, 1_000)),
    "concreteness": 0.3 * frequency + rng.uniform(0, 4, 1_000),
    "band": np.select([frequency > 4.7, frequency < 3.3], ["frequent", "rare"], "unused"),
}
split = kcut.split(
    words,
    names=["frequent", "rare"],
    sizes=[30, 30],
    rest="unused",
    allowed="band",
    ignore="frequency",
)
for column in "frequency", "letters", "concreteness":
    frequent, rare = (words[column][split.labels == group].mean() for group in (0, 1))
    print(f"{column}: {frequent:.2f} and {rare:.2f}")
