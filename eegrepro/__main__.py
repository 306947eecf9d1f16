"""`python -m eegrepro`."""

from eegrepro.cli import main

if __name__ == "__main__":
    main()
