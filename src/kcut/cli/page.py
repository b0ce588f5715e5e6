"""`kcut app`."""

from typing import Annotated

from typer import Option

import kcut
from kcut.terminal import needs_extra


def app(
    port: Annotated[
        int, Option(min=0, max=65_535, help="By default, any that is free.", show_default=False)
    ] = 0,
    browser: Annotated[
        bool, Option("--browser/--no-browser", help="Whether to open the page at once.")
    ] = True,
) -> None:
    """Split a table on a web page that only this computer can reach."""
    try:
        from kcut.app.serving import serve
    except ModuleNotFoundError as error:
        if error.name not in ("starlette", "uvicorn"):
            raise
        raise kcut.InputError(needs_extra("The page", "app")) from None
    serve(port, browser)
