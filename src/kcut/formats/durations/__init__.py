"""How long each test took, as test runners report it, and the tests that exist now."""
