"""Listing a folder on disk."""

import os
import stat
from collections import deque
from pathlib import Path

from ds2cf.images.names import clean_name, is_clutter
from ds2cf.images.sources.listing import Entry, Listing, unreadable


def list_folder(root: Path, title: str) -> Listing:
    """Follow links, but enter each folder once. Links wait until last, so that a folder keeps its own name."""
    listing = Listing(title)
    entered = set()
    waiting = deque([(root, "")])
    while waiting:
        path, name = waiting.popleft()
        try:
            status = path.stat()
            if stat.S_ISREG(status.st_mode):
                listing.add(Entry.on_disk(name, status.st_size, path))
            elif not stat.S_ISDIR(status.st_mode):
                listing.skip(name, "not an ordinary file")
            elif (real_path := path.resolve()) in entered:
                listing.skip(name, "a link to a folder that is already read")
            else:
                entered.add(real_path)
                for child in sorted(os.scandir(path), key=lambda child: child.name):
                    child_name = clean_name(f"/{name}/{child.name}")
                    if not is_clutter(child_name):
                        queue = waiting.append if child.is_symlink() else waiting.appendleft
                        queue((path / child.name, child_name))
        except OSError as error:
            listing.skip(name or title, unreadable(error))
    return listing
