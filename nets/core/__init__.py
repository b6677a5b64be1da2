"""The one core of all gradient-trained networks: a graph of delayed connections."""
