"""The `fia` script. `python -m fia_pipeline` is the same."""

import sys
from pathlib import Path


def main() -> None:
    """Take charge of Ctrl+C before the commands load."""
    from fia_pipeline.stopping import on_ctrl_c

    with on_ctrl_c():
        from fia_pipeline import cli

        cli.main()


if __name__ == "__main__":
    # Python has put the working folder first, where a random.py would hide the real module.
    if not sys.flags.safe_path and Path(sys.path[0]) == Path.cwd():
        del sys.path[0]
    main()
