"""The bytes of an image file to the small copies that are kept."""
