"""A data-parallel sampler that gives every device as many sequences, and nearly as much work.

Each rank makes the same batches and calls `kcut.balance` on them. The labels are the same on every
processor, so the ranks need not talk. In PyTorch, pass it to a `DataLoader` as `batch_sampler`.
"""

import numpy as np

import kcut


class BalancedSampler:
    def __init__(self, costs, batch_size, ranks, rank, seed=0):
        self.costs = costs
        self.step_size = batch_size * ranks
        self.ranks = ranks
        self.rank = rank
        self.seed = seed
        self.epoch = 0

    def set_epoch(self, epoch):
        self.epoch = epoch

    def __len__(self):
        return len(self.costs) // self.step_size

    def __iter__(self):
        order = np.random.default_rng([self.seed, self.epoch]).permutation(len(self.costs))
        for step in order[: len(self) * self.step_size].reshape(len(self), self.step_size):
            labels = kcut.balance(self.costs[step], self.ranks, sizes="equal")
            yield step[labels == self.rank].tolist()


tokens = np.random.default_rng(0).lognormal(6, 0.8, 12_800).astype(int).clip(1, 4_096)
batches = np.array([list(BalancedSampler(tokens, 16, 8, rank)) for rank in range(8)])

# A step lasts as long as its slowest device takes.
mean = tokens.sum() / 8
balanced = tokens[batches].sum(axis=2).max(axis=0).sum() / mean - 1
shuffled = tokens.reshape(8, -1, 16).sum(axis=2).max(axis=0).sum() / mean - 1
print(f"The slowest device has {balanced:.2%} more than the mean, and {shuffled:.0%} if shuffled.")
