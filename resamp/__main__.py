"""`python -m resamp`."""

from resamp.cli import main

if __name__ == "__main__":
    main()
