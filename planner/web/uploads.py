"""Files that came from the page. They are held in memory, and lie on disk only while something reads them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from pathlib import Path

LONGEST_STEM = 60
WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
FOLDER_PREFIX = "planner-"


@dataclass(frozen=True, eq=False)
class Upload:
    name: str  # one that `plain_name` gave
    content: bytes = field(repr=False)

    @cached_property
    def digest(self) -> str:
        return sha256(self.content).hexdigest()


def plain_name(name: str, usual_suffix: str) -> str:
    """A file name that is safe in any folder on any system.

    >>> plain_name("../../my runs.XLSX", ".csv"), plain_name("con", ".csv"), plain_name("..", ".csv")
    ('my runs.XLSX', '_con.csv', 'file.csv')
    """
    last = " ".join(re.sub(r"[^\w.()+,&%-]", " ", re.split(r"[/\\]", name)[-1]).split())
    parts = re.fullmatch(r"(.*?)(\.[A-Za-z]{2,4})?", last)
    assert parts
    stem = parts[1].encode()[: 3 * LONGEST_STEM].decode(errors="ignore")[:LONGEST_STEM].strip(" .-") or "file"
    return f"{'_' if WINDOWS_DEVICES.fullmatch(stem) else ''}{stem}{parts[2] or usual_suffix}"


def lay_out(uploads: Iterable[Upload], folder: Path) -> None:
    for upload in uploads:
        (folder / upload.name).write_bytes(upload.content)
