"""`python -m scenarios` is the `hivabm` command."""

from scenarios.commands import main

if __name__ == "__main__":
    main()
