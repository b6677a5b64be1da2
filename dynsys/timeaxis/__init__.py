"""From the times of samples to an even axis. Files and pandas objects share these rules."""
