"""Telling the user what was assumed."""

from typing import Self


class Guess(str):
    """A sentence that states an assumption. `choice` is the field of `Choices` that overrules it."""

    choice: str

    def __new__(cls, text: str, choice: str = "") -> Self:
        guess = super().__new__(cls, text)
        guess.choice = choice
        return guess
