"""``python -m kaczmarz`` is the `kaczmarz` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
