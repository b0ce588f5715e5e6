"""Groups of like rows under no rule but their sizes."""
