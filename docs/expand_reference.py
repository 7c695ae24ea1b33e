"""A hook for mkdocs, which follows each table of api.md with the docstrings of its names.

So api.md itself stays a plain index, which reads well without the site.
"""

import re

ROWS = re.compile(r"(?:^\| `\w+` \|.*\n)+", re.MULTILINE)
NAME = re.compile(r"^\| `(\w+)`", re.MULTILINE)


def on_page_markdown(markdown, page, **_):
    return ROWS.sub(expanded, markdown) if page.file.src_uri == "api.md" else markdown


def expanded(rows):
    linked = NAME.sub(r"| [`\1`][sampledesign.\1]", rows[0])
    return linked + "".join(f"\n::: sampledesign.{name}\n" for name in NAME.findall(rows[0]))
