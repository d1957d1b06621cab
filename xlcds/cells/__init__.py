"""What people type into cells and files: values, units, times, tables, options and tokens."""
