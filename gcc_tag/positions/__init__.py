"""Where positions come from: typed text, map links, point files and GPS receivers."""
