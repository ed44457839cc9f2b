"""Reader drivers. The core finds them by name, through the entry points `gcc_tag.readers`."""
