"""A visitor's hands and eyes on the gallery."""

import re

from playwright.sync_api import expect


class Gallery:
    def __init__(self, visitor):
        self.page, self.keys = visitor.page, visitor.page.keyboard
        self.root = visitor.main.locator(".gallery")
        self.grid = self.root.get_by_role("listbox", name="Images")
        self.tiles, self.cursor = self.grid.get_by_role("option"), self.grid.locator(".cursor")
        self.cursor.wait_for()

    @property
    def file(self):
        """The image under the cursor, as a screen reader hears it."""
        return self.cursor.get_attribute("aria-label").split(", ")[0]

    @property
    def files(self):
        """The images in sight, in order."""
        read = "tiles => tiles.sort((a, b) => a.ariaPosInSet - b.ariaPosInSet).map(tile => tile.ariaLabel)"
        return [label.split(", ")[0] for label in self.tiles.evaluate_all(read)]

    def press(self, *keys):
        for key in keys:
            self.keys.press(key)

    def name(self, text):
        self.keys.type(text)
        self.keys.press("Enter")

    def answer(self, truth):
        """Accepts a right guess, and otherwise types the class."""
        file, verdict = self.cursor.get_attribute("aria-label").split(", ", 1)
        if re.match(rf"guess {re.escape(truth[file])}($| ~?\d+%)", verdict):
            self.press("Enter")
        else:
            self.name(truth[file])

    def click(self, name):
        self.root.get_by_role("button", name=re.compile(rf"^{re.escape(name)}")).first.click()

    def says(self, text):
        expect(self.root.get_by_text(text).filter(visible=True).first).to_be_visible()

    def has_learnt(self, count):
        """Waits until that many labels are saved, and the guesses have taken them in."""
        expect(self.root).to_have_attribute("data-learnt", str(count))
