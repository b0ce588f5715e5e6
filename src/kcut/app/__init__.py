"""The page of `kcut app`. It calls only the public interface."""
