"""Every option, declared once. It imports nothing slow, so that `kcut --help` is instant."""
