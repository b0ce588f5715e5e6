"""The checker of kcut's certificates. It needs only NumPy, and shares no code with a solver.

docs/specification.md says what it checks, and why that is enough. Start reading at `verdict.py`.
"""
