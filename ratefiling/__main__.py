"""`python -m ratefiling`."""

from ratefiling.cli import main

if __name__ == "__main__":
    main()
