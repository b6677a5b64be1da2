"""Lazy learners: each forecast comes from the stored stretches that most resemble the present."""
