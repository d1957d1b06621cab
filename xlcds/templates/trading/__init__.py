"""The workbooks that a desk keeps open. Each module named after one has `build(path)`."""
