import os
import pty
import subprocess
import sys

import pytest

HIDE_CURSOR, SHOW_CURSOR = "\x1b[?25l", "\x1b[?25h"


@pytest.mark.parametrize("terminated", [False, True])
def test_the_bar_is_drawn_on_a_terminal_and_gives_the_cursor_back(rng, tmp_path, terminated):
    rows = tmp_path / "rows.csv"
    rows.write_text("\n".join(",".join(map(str, row)) for row in rng.standard_normal((300, 9))))
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "kcut", "solve", rows, "-k", "3", "--time-limit", "600"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(terminal)
        drawn = b""
        while b"best" not in drawn:
            drawn += os.read(screen, 4096)
        process.send_signal(15 if terminated else 2)
        drawn = (drawn + read_to_the_end(screen)).decode()
        printed = process.stdout.read().decode()
    assert "search" in drawn
    assert drawn.rindex(SHOW_CURSOR) > drawn.rindex(HIDE_CURSOR)
    assert "\x1b" not in printed
    assert process.returncode == (143 if terminated else 130)


def read_to_the_end(screen):
    rest = b""
    with open(screen, "rb", buffering=0) as file:
        try:
            while piece := file.read(4096):
                rest += piece
        except OSError:  # how Linux says that the other end is closed
            pass
    return rest
