"""Where `epipeak` and `python -m epipeak` start."""

import sys

from epipeak.own_names import claim


def main() -> int:
    claim("callbacks", "cli", "layouts", "server")
    import cli

    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
