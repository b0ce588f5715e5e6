"""Meeting one more rule without giving up any of the wishes that were reached."""

from kcut.problem.constraints.kept_wishes import KeptWishes
from kcut.problem.linear_constraints import LinearConstraints
from kcut.search.wishes.recipes import recipe_for
from kcut.search.wishes.task import WishTask
from kcut.search.wishes.walk import Walk
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.run import Run

_MOST_WORK = 0.3 * cost_model.SECOND  # a goal may ask a dozen times
_WORK_PER_UNIT = 4e6  # a small table needs less


def mended(linear: LinearConstraints, kept: KeptWishes, schedule: Array, run: Run) -> Array | None:
    """A schedule near to this one that keeps these rules too, if one turns up."""
    task = WishTask(linear, kept.wishes, kept.budgets)
    walk = Walk(task, schedule, run.rng, strict=False)
    work = min(_MOST_WORK, _WORK_PER_UNIT * schedule.size)
    walk.spend(recipe_for(task, len(schedule)), work, 0, run.flag)
    found = walk.best
    return found if found is not None and task.keeps_rules(found) else None
