"""`python -m fia_pipeline` is the same as `fia`."""

from fia_pipeline.cli import main

if __name__ == "__main__":
    main()
