"""Folds and splits for scikit-learn that match on the target, and on covariates if asked."""

try:
    import sklearn as _  # noqa: F401
except ModuleNotFoundError as error:
    from kcut.support.extras import needs_extra

    message = needs_extra("kcut.model_selection", "sklearn")
    raise ModuleNotFoundError(message, name="sklearn") from error

from kcut.model_selection.kfold import BalancedGroupKFold, BalancedKFold
from kcut.model_selection.repeated import RepeatedBalancedGroupKFold, RepeatedBalancedKFold
from kcut.model_selection.train_test import balanced_train_test_split

__all__ = [
    "BalancedGroupKFold",
    "BalancedKFold",
    "RepeatedBalancedGroupKFold",
    "RepeatedBalancedKFold",
    "balanced_train_test_split",
]
