"""Where images come from: folders, archives and arrays."""
