"""Real machines against measurements, and against another program."""
