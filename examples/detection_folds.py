"""Images into folds with the same number of objects of each class. The boxes are simulated."""

import numpy as np

from kcut.model_selection import BalancedKFold, balanced_train_test_split

CLASSES = ["person", "car", "bicycle", "dog", "hydrant"]
images = [f"{number:04d}.jpg" for number in range(600)]

# One entry for each box, as in an annotation file. Some images are far more crowded than others.
rng = np.random.default_rng(0)
crowding = rng.lognormal(size=len(images))
box_image = rng.choice(len(images), 4000, p=crowding / crowding.sum())
box_class = rng.choice(len(CLASSES), 4000, p=[0.6, 0.3, 0.07, 0.027, 0.003])

counts = np.zeros((len(images), len(CLASSES)), int)
np.add.at(counts, (box_image, box_class), 1)

folds = [test for _, test in BalancedKFold(5, random_state=0).split(images, counts)]
for test in folds:
    print(len(test), "images:", dict(zip(CLASSES, counts[test].sum(axis=0).tolist(), strict=True)))

train, test = balanced_train_test_split(images, stratify=counts, test_size=0.2, random_state=0)
print(f"or {len(train)} images to train on and {len(test)} to test on")
