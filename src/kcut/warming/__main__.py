"""The second process of `compiling_ahead`."""

import gc

if __name__ == "__main__":
    gc.disable()  # it lives for a few seconds, of which collecting would take a tenth
    from kcut.warming.jobs import table_bound

    table_bound()
