"""What tests that start a process share."""

# The start of a script that gives up root's right to write anywhere.
UNPRIVILEGED = """
import ctypes, os, sys
if os.geteuid() == 0 and sys.platform == "linux":
    header = (ctypes.c_uint32 * 2)(0x20080522, 0)
    assert ctypes.CDLL(None).capset(header, (ctypes.c_uint32 * 6)()) == 0
"""
