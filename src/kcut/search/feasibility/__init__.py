"""Finding labels that meet every constraint, or proving that there are none."""
