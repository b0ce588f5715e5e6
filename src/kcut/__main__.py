"""``python -m kcut``."""

if __name__ == "__main__":
    from kcut.cli.process import run

    run()
