"""How to get an extra, however kcut itself was installed."""

# As in pyproject.toml. Someone who installed a wheel has no folder in which to ask for ".[app]".
_PACKAGES = {
    "app": "starlette uvicorn",
    "sklearn": "scikit-learn",
    "dask": '"dask[array,dataframe,distributed]"',
    "dimod": "dimod",
    "formats": "pyreadstat",
}


def needs_extra(what: str, extra: str) -> str:
    """A message that says how to install one of kcut's extras.

    Parameters
    ----------
    what : str
        The thing that needs it, as the subject of a sentence.
    extra : str

    Returns
    -------
    str

    Examples
    --------
    >>> from kcut.terminal import needs_extra
    >>> needs_extra("The sampler", "dimod")
    "The sampler needs kcut's 'dimod' extra. To add it, run: pip install dimod"
    """
    return f"{what} needs kcut's {extra!r} extra. To add it, run: pip install {_PACKAGES[extra]}"
