"""The command that does what the page did."""

import os
import shlex
import subprocess

from kcut.app.fields import Verb
from kcut.app.settings import Flags
from kcut.options.table import of_verb


def command(verb: Verb, file: str, flags: Flags) -> str:
    options = of_verb(verb)
    words = ["kcut", verb, f"./{file}" if file.startswith("-") else file]
    for name, texts in flags.items():
        option = options[name]
        for text in texts:
            if option.kind.typed is bool:
                words.append(option.flag if text == "yes" else option.flags.partition("/")[2])
            elif text.startswith("-"):  # or it would be taken for a flag
                words.append(f"{option.flag}={text}")
            else:
                words += [option.flag, text]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def output_name(usual: str, file: str) -> str:
    """An output may not replace the input. Many disks take no notice of case."""
    return f"new-{usual}" if usual.casefold() == file.casefold() else usual
