"""Speed beside QuantLib and stated baselines. Run `python -m benchmarks [topic ...]`."""
