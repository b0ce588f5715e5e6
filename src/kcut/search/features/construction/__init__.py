"""Building a first partition."""
