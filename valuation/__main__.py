"""`python -m valuation`, for machines where pip's scripts are not on the PATH."""

from valuation.cli import main

if __name__ == "__main__":
    main()
