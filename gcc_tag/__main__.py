"""`python -m gcc_tag` is the same as `gcc-tag`."""

from gcc_tag.cli.main import main

if __name__ == "__main__":
    main()
