"""`python -m flows` is the `groupage` command."""

from flows.cli import program

if __name__ == "__main__":
    program()
