"""Two classes, with a friend each and feuds apart. The pupils are invented."""

import kcut

pupils = {
    "name": ["Ada", "Ben", "Cai", "Dev", "Eli", "Fay", "Gus", "Hal", "Ivy", "Jo"],
    "mark": [81, 64, 72, 55, 90, 68, 47, 77, 59, 85],
    "friends": ["Ben", "", "Dev; Eli", "", "", "", "", "", "", ""],
    "feuds": ["", "", "", "", "", "Gus", "", "Ada", "", ""],
    "room": ["", "", "", "", "", "", "", "", "ground floor", ""],
}
split = kcut.split(
    pupils,
    names=["ground floor", "upstairs"],
    id="name",
    one_of="friends",
    avoid="feuds",
    allowed="room",
)
print(split)
