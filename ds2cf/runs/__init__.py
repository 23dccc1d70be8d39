"""One fit of one ImageSet: its features, its estimate and its confidence."""
