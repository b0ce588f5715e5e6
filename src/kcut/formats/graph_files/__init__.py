"""The formats of graphs. Each reader gives a `Listing` of edges."""
