"""Where labels come from: folders, file names and label files."""
