"""Testing a lottery's outcome, from the table and the draws that the page is given."""

import kcut
from kcut.app.command import command
from kcut.app.downloads import offered
from kcut.app.settings import FieldError, Settings, keywords
from kcut.app.uploads import Answer, Read, Upload, answer_to
from kcut.terminal import comparison, grid


def tested(settings: Settings, content: bytes) -> Answer:
    return answer_to(settings, content, _result)


def _result(upload: Upload, read: Read) -> Answer:
    saved = _draws(upload)
    flags = read.settings.flags(read.table.columns)
    if "outcome" not in flags:
        raise FieldError("Choose the column that holds the outcome.", "outcome")
    asked = keywords("test", flags, read.table.columns)
    test = saved.test(read.table, **asked)
    rows, facts = comparison(test, saved.names, asked.get("adjust"))
    notes = list(map(upload.worded, test.notes))
    lines = [f"{title} {text}" for title, text in facts]
    text = "\n".join([f"Outcome: {asked['outcome']}", "", grid(rows), "", *lines, *notes, ""])
    draws_flag = {"draws": [upload.settings.draws_file]}
    return {
        "headline": f"The test of {asked['outcome']}",
        "warnings": read.dropped,
        "comparison": rows,
        "facts": [[title, [text]] for title, text in facts],
        "notes": notes,
        "files": {"test": offered("test.txt", text.encode())},
        "command": command("test", upload.settings.file, flags | draws_flag),
        "repeat": "This command, run in the files' folder, gives the same test:",
    }


def _draws(upload: Upload) -> "kcut.files.SavedDraws":
    if not upload.settings.draws_file:
        raise FieldError("Choose the file of draws that the lottery gave.", "draws")
    try:
        return kcut.files.read_draws(upload.draws_path)
    except kcut.InputError as error:
        raise FieldError(upload.worded(error.args[0]), "draws") from None
