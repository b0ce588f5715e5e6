"""Groups with no names, counted from 1."""

import pytest

import kcut

AGES = list(range(20, 32))


def written(k=None, column=None, **keywords):
    table = {"age": AGES} | ({"set": column + [None] * (12 - len(column))} if column else {})
    return kcut.split(table, k, time_limit=0, count_from=1, **keywords)


def test_only_what_is_written_changes():
    groups = written(3)
    assert groups.table["group"] == (groups.labels + 1).tolist()
    assert groups.labels.tolist() == kcut.split({"age": AGES}, 3, time_limit=0).labels.tolist()
    assert "group 3" in str(groups)
    assert "group 0" not in str(groups) + groups.methods
    assert written(sizes=[2, 2], rest="pool").names == ("1", "2", "pool")


@pytest.mark.parametrize(
    ("column", "names"),
    [([1, 2], (1, 2, 3)), ([0, 2], None), (["Oak", "Elm", "Ash"], ("Oak", "Elm", "Ash"))],
)
def test_a_set_group_is_written_as_its_cell_has_it(column, names):
    groups = written(3, column, fixed="set")
    assert (groups.names, groups.table["group"][: len(column)]) == (names, column)


def test_the_rules_may_still_call_for_more_groups():
    assert written(column=["a"] * 4, group_size=6, apart="set").names == (1, 2, 3, 4)


def test_no_other_start_is_taken():
    with pytest.raises(kcut.InputError, match="count_from"):
        kcut.split({"age": AGES}, 2, count_from=2)
