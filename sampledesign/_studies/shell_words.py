"""A file's name as it must be typed in a command, in whichever shell the user has."""

import re
import shlex
import sys


def typed(name: str) -> dict[str, str]:
    """The spelling that all this system's shells share, under ""; or else each shell's own."""
    name = f"./{name}" if name.startswith("-") else name
    if re.fullmatch(r"[\w./:-]+", name):
        return {"": name}
    if sys.platform != "win32":
        # Double quotes suit Windows too, where a scenario's first line may later be read.
        return {"": shlex.quote(name) if re.search(r'[$`!"\\]', name) else f'"{name}"'}
    if not re.search(r"[$`“”„]|%.*%", name):
        return {"": f'"{name}"'}
    return {
        "cmd.exe": '"' + name.replace("%", '"^%"') + '"',
        "PowerShell": "'" + re.sub(r"['‘’‚‛]", r"\g<0>\g<0>", name) + "'",
    }
