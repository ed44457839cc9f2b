"""Where the toolkit keeps files between commands."""

import os
from pathlib import Path


def data_folder() -> Path:
    """Return the user's data folder, or `GCC_TAG_HOME`. It may not exist yet."""
    if home := os.environ.get("GCC_TAG_HOME"):
        return Path(home)
    import platformdirs

    return platformdirs.user_data_path("gcc-tag", appauthor=False)
