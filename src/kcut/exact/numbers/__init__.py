"""Number partitioning by listing the subsets near a part's share, and covering with them."""
