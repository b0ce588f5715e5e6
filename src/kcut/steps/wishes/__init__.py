"""The plans for wishes, and for the balance among the splits that keep them."""
