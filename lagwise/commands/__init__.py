"""The subcommands. They import the heavy libraries only when they run."""
