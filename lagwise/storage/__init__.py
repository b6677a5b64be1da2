"""What lagwise keeps on disk."""
