"""What the user has typed, kept on disk so that it outlasts the page and the server."""

import base64
import json
import os
import secrets
import time
from dataclasses import dataclass, field, fields
from hashlib import sha256
from pathlib import Path

from platformdirs import user_state_path

from planner.storage.saving import save_together
from planner.web.uploads import Upload, plain_name

FORMAT = 1
MOST_STEPS, MOST_CHARACTERS = 100, 1_000_000  # that Undo can go back


def fresh_seed() -> int:
    return secrets.randbelow(10**9)


@dataclass
class Draft:
    text: str = ""  # the spec
    seed: int = field(default_factory=fresh_seed)  # for a spec without one, so that every download agrees
    stem: str = ""  # of the file that the spec came from
    source_text: str = ""  # of the file named on the command line, when it was last read
    earlier: list[str] = field(default_factory=list)
    later: list[str] = field(default_factory=list)
    held: dict[str, list[str]] = field(default_factory=dict)  # by field: text that cannot go into the spec, and why
    last_field: str = ""
    mixes_kinds: bool = False  # the grid asks of each interaction whether it is to be clear or estimable
    new_kind: str = "clear"  # of a first tick in the grid
    headings: list[str] = field(default_factory=list)  # of the table of results that `choices` are about
    choices: dict[str, str] = field(default_factory=dict)
    revision: int = 0
    writer: str = ""  # the tab that made the last change

    def write(self, text: str, field: str = "") -> None:
        """Typing on in one field is one step for Undo."""
        if text == self.text:
            return
        if not field or field != self.last_field:
            self.earlier = [*self.earlier, self.text][-MOST_STEPS:]
            while len(self.earlier) > 1 and sum(map(len, self.earlier)) > MOST_CHARACTERS:
                del self.earlier[0]
        self.text, self.later, self.last_field = text, [], field

    def replace(self, text: str, stem: str = "") -> None:
        self.write(text)
        self.stem, self.held, self.mixes_kinds = stem, {}, False

    def step(self, is_back: bool) -> None:
        source, target = (self.earlier, self.later) if is_back else (self.later, self.earlier)
        if source:
            target.append(self.text)
            self.text, self.held, self.last_field = source.pop(), {}, ""


class DraftStore:
    """One draft for each spec file, and one for each folder in which the page is started without any."""

    def __init__(self, origin: Path) -> None:
        self.key = sha256(os.fsencode(origin.resolve())).hexdigest()[:16]
        self.folder = user_state_path("doe-planner", appauthor=False)
        self._draft, self._table = (self.folder / f"{self.key}{ending}.json" for ending in ("", "-table"))
        self._saved_table: Upload | None = None

    def load(self) -> tuple[Draft, Upload | None, str | None]:
        """With its design table, and a notice if it cannot be read. It is then set aside, never overwritten."""
        try:
            draft = _draft_in(json.loads(self._draft.read_bytes()))
        except OSError:
            return Draft(), None, None
        except (ValueError, TypeError, KeyError):
            aside = self._draft.replace(self._draft.with_suffix(f".unreadable-{time.strftime('%Y%m%d-%H%M%S')}"))
            return Draft(), None, f"Your earlier work is damaged, or is from a newer release. It is kept as {aside}."
        try:
            stored = json.loads(self._table.read_bytes())
            self._saved_table = Upload(plain_name(stored["name"], ".csv"), base64.b64decode(stored["content"]))
        except (OSError, ValueError, TypeError, KeyError):
            pass  # if the spec names a table, the form asks for it again
        return draft, self._saved_table, None

    def save(self, draft: Draft, table: Upload | None) -> None:
        contents = {self._draft.name: json.dumps({"format": FORMAT} | vars(draft)).encode()}
        if table and table is not self._saved_table:
            stored = {"name": table.name, "content": base64.b64encode(table.content).decode()}
            contents[self._table.name] = json.dumps(stored).encode()
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        save_together(self.folder, contents)
        self._saved_table = table


def _draft_in(stored: dict[str, object]) -> Draft:
    draft = Draft()
    if stored["format"] != FORMAT:
        raise ValueError(stored["format"])
    for name in {each.name for each in fields(Draft)} & stored.keys():
        if type(stored[name]) is not type(getattr(draft, name)):
            raise TypeError(name)
        setattr(draft, name, stored[name])
    return draft
