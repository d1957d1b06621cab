"""`python -m xlcds` is the `xlcds` command."""

from xlcds.cli import main

if __name__ == "__main__":
    main()
