"""The table of options agrees with the typed signatures, which are written out by hand."""

import dataclasses
import inspect
import re
import typing

import pytest

import kcut
from kcut.options import kinds
from kcut.options.table import ALL, KEYWORDS, READING, of_verb

FUNCTIONS = {
    "split": kcut.split,
    "test": kcut.files.SavedDraws.test,
    "solve": kcut.solve,
    "qubo": kcut.qubo,
    "bound": kcut.bound,
    "exactness": kcut.exactness,
    "embed": kcut.embed,
}
PLAIN_TYPES = {kinds.WHOLE: int, kinds.NUMBER: float, kinds.SWITCH: bool}


@pytest.mark.parametrize("verb", FUNCTIONS)
def test_each_keyword_has_a_flag_with_its_type_and_default(verb):
    parameters = dict(inspect.signature(FUNCTIONS[verb]).parameters)
    parameters.pop("self", None)
    del parameters[next(iter(parameters))]  # the data, which is a file to the command
    assert parameters.keys() - {"progress"} <= of_verb(verb).keys()
    for name, option in of_verb(verb, KEYWORDS).items():
        parameter = parameters[name]
        assert option.required == (parameter.default is parameter.empty)
        if not option.required:  # a pair of switches tells "not said" from "no"
            assert parameter.default == (False if "/" in option.flags else option.default)
        if option.kind in PLAIN_TYPES:
            plain = PLAIN_TYPES[option.kind]
            assert parameter.annotation in (plain, plain | None)
        if typing.get_origin(parameter.annotation) is typing.Literal:
            choices = set(typing.get_args(parameter.annotation))
            assert choices <= set(re.findall(r"[\w-]+", option.help))
            assert set(option.page.choices if option.page else ()) <= {"", *choices}


def test_each_field_for_reading_has_a_flag():
    fields = {field.name for field in dataclasses.fields(kcut.files.Options)}
    assert {option.name for option in READING} == fields


def test_no_verb_has_an_option_or_a_flag_twice():
    for verb in [*FUNCTIONS, "verify"]:
        own = [option for option in ALL if verb in option.verbs.split()]
        flags = [flag for option in own for flag in option.spellings]
        assert len(own) == len(of_verb(verb))
        assert len(flags) == len(set(flags))
    assert {verb for option in ALL for verb in option.verbs.split()} == {*FUNCTIONS, "verify"}


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        (kinds.GROUP_NAMES, '"Smith, Jones", 2', ["Smith, Jones", "2"]),
        (kinds.GROUP_NAMES, "1, 2", [1, 2]),
        (kinds.NUMBERS, "80%/20%", [80, 20]),
        (kinds.CODES, "-999,0", ["-999,0"]),
        (kinds.AMOUNTS, f"a, b={2**60 + 1}", {"a, b": 2**60 + 1}),
        (kinds.AMOUNTS, "a=1,b, c=d=2", {"a": 1, "b, c=d": 2}),
        (kinds.TYPES, '"x=1,y"=code,z=date', {"x=1,y": "code", "z": "date"}),
        (kinds.SEED, "random", "random"),
        (kinds.WHOLE, " 12", 12),
    ],
)
def test_the_page_reads_text_as_the_command_line_does(kind, text, value):
    assert kind.from_texts([text]) == value


def test_any_title_survives_being_written_as_a_pair(rng):
    for _ in range(2000):
        titles = ["a" + "".join(rng.choice(list('b,=" '), 4)) + end for end in "yz"]
        titles[0] = titles[0][int(rng.integers(2)) :].lstrip()
        texts = [kinds.as_pair(title, "mean") for title in titles]
        assert kinds.TYPES.from_texts(texts) == dict.fromkeys(titles, "mean")
        assert kinds.MATCH.from_texts([",".join(texts)]) == dict.fromkeys(titles, "mean")
