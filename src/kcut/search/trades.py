"""What two units that trade places do to the loads."""

from kcut.problem.linear_constraints import KernelConstraints
from kcut.support.jit import helper


@helper
def next_flow(
    linear: KernelConstraints, first: int, second: int, i: int, j: int
) -> tuple[int, float, int, int]:
    """The next resource that either unit demands, and how much more of it the first one does.

    Each unit's demands are in order of resource, so the two lists are merged. `i` and `j` are the
    entries reached in them, of which one must be left. They are returned too, moved on.
    """
    past_all = len(linear.low)
    mine = linear.resources[i] if i < linear.starts[first + 1] else past_all
    theirs = linear.resources[j] if j < linear.starts[second + 1] else past_all
    resource = min(mine, theirs)
    flow = 0.0
    if mine == resource:
        flow = linear.amounts[i]
        i += 1
    if theirs == resource:
        flow -= linear.amounts[j]
        j += 1
    return resource, flow, i, j
