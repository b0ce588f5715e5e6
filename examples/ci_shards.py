"""Tests into CI shards, so that the slowest finishes early. One runner is twice as fast."""

from pathlib import Path

import kcut

durations = kcut.files.read_features(Path(__file__).with_name("durations.json"))
tests = durations.table.cells("name", range(len(durations.problem)))
speeds = [2, 1, 1]

# The examples share their set-up, so they stay on one runner.
examples = [row for row, test in enumerate(tests) if "test_examples.py" in test]
result = kcut.solve(durations.problem, 3, objective="largest", shares=speeds, together=[examples])
for speed, size, (seconds,) in zip(speeds, result.sizes, result.sums, strict=True):
    print(f"{size:3d} tests finish after {seconds / speed:.2f} s")
print("proven optimal:", result.optimal)
