"""Real tables to split, with what anticlust's three-phase search reaches on them.

anticlust (Papenberg and Klau) is an R package, so its figures are stated baselines: one run with
``set.seed(1)``, on its default objective, from z-scores with a 0/1 column for each level.
"""

from typing import NamedTuple

import pandas as pd
import statsmodels.api as sm
from sklearn import datasets

from benchmarks.common import ROOT


class Case(NamedTuple):
    name: str
    k: int
    energy: float
    correlations: float
    distributions: float
    means: float


# The weights of the default map were set on these. anticlust 0.8.14.
TUNING = [
    Case("wine", 2, 0.007396, 0.0418, 0.0674, 0.0270),
    Case("wine", 5, 0.03626, 0.207, 0.157, 0.105),
    Case("diabetes", 2, 0.002204, 0.0207, 0.0398, 0.00907),
    Case("diabetes", 5, 0.01041, 0.0738, 0.0964, 0.0345),
    Case("breast_cancer", 4, 0.01001, 0.0991, 0.0784, 0.0536),
    Case("statecrime", 3, 0.04338, 0.360, 0.193, 0.253),
    Case("star98", 4, 0.01858, 0.134, 0.122, 0.183),
    Case("macrodata", 7, 0.02863, 0.117, 0.140, 0.142),
    Case("ccard", 4, 0.02779, 0.200, 0.156, 0.163),
]
# Skewed and mixed tables that the weights were not set on. anticlust 0.8.11-1.
HELD_OUT = [
    Case("anes96", 4, 0.003349, 0.0332, 0.0362, 0.0106),
    Case("cancer", 3, 0.0005182, 0.0234, 0.0296, 0.0322),
    Case("engel", 4, 0.001787, 0.0391, 0.0593, 0.0834),
    Case("heart", 3, 0.009056, 0.158, 0.087, 0.0501),
    Case("modechoice", 6, 0.004187, 0.0466, 0.0468, 0.015),
    Case("grunfeld", 4, 0.005374, 0.0376, 0.0206, 0.0517),
    Case("scotland", 2, 0.04008, 0.167, 0.188, 0.0534),
    Case("randhie", 5, 0.005438, 0.125, 0.0446, 0.0793),
    Case("fair", 3, 0.00344, 0.0475, 0.0282, 0.026),
    Case("penguins", 3, 0.003115, 0.0242, 0.0236, 0.0259),
]
_EVERY = {"fair": 12, "randhie": 40}  # rows are thinned, since the peer needs all distances


def load(name):
    """The complete rows."""
    if name == "penguins":
        frame = pd.read_csv(ROOT / "examples" / "penguins.csv")
    elif name == "diabetes":
        frame = datasets.load_diabetes(as_frame=True, scaled=False).data
    elif name in ("wine", "breast_cancer"):
        frame = getattr(datasets, f"load_{name}")(as_frame=True).data
    else:
        frame = getattr(sm.datasets, name).load_pandas().data
    return frame.dropna()[:: _EVERY.get(name, 1)]


def as_numbers(frame):
    return pd.get_dummies(frame).to_numpy(float)
