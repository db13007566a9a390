"""Bad input of every kind. `python -m benchmarks.fuzz --help` says how to run it for longer."""
