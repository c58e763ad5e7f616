"""`python -m bridge` is `dpq-bridge`."""

from bridge.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
