"""Following a class's name through renames, and back through those that were undone."""

from collections.abc import Iterable, Mapping, Sequence

# Each renaming of classes so far, oldest first. A class that another was merged into is listed too, as itself.
Renames = Sequence[Mapping[str, str]]


def names_now(names: Iterable[str], then: Renames, now: Renames) -> dict[str, str]:
    """What each name that was in use after the renames `then` is called after `now`."""
    pairs = enumerate(zip(then, now, strict=False))
    shared = next((at for at, (one, other) in pairs if one != other), min(len(then), len(now)))
    # A merged class cannot be taken apart, so it goes back to the name that it kept, or else to its first.
    undone = [
        {new: new if step.get(new) == new else old for old, new in reversed(list(step.items()))}
        for step in then[shared:]
    ]
    result = {name: name for name in names}
    for step in (*reversed(undone), *now[shared:]):
        result = {name: step.get(current, current) for name, current in result.items()}
    return result
