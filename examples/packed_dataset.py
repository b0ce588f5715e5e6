"""Packing a tokenised data set into rows of one length, with positions that restart."""

import numpy as np

import kcut

ROW = 512
PAD = 0

rng = np.random.default_rng(0)
lengths = rng.lognormal(5, 0.7, 20_000).astype(int).clip(1, ROW)
documents = [rng.integers(1, 50_000, length) for length in lengths]

labels = kcut.pack(lengths, ROW)

input_ids = np.full((labels.max() + 1, ROW), PAD)
position_ids = np.zeros_like(input_ids)  # each 0 tells attention that a new document begins
filled = np.zeros(len(input_ids), int)
for document, row in zip(documents, labels, strict=True):
    place = slice(filled[row], filled[row] + len(document))
    input_ids[row, place] = document
    position_ids[row, place] = np.arange(len(document))
    filled[row] += len(document)

# The rows come with the longest documents first, so shuffle them before training.
order = rng.permutation(len(input_ids))
input_ids = input_ids[order]
position_ids = position_ids[order]
print(f"{len(documents):,} documents fill {len(input_ids):,} rows to {filled.mean() / ROW:.2%}.")
