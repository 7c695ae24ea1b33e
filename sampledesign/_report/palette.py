"""Colours that colour-blind readers can tell apart: Okabe and Ito's, and Tol's pale set."""

INK = "#1c2733"
MUTED = "#5a6672"
RULE = "#dfe4e8"
BLUE = "#0072b2"
VERMILION = "#d55e00"
GREEN = "#009e73"
GROUND = "#eef1ea"
FAINT_LINE = MUTED + "38"

SERIES = (BLUE, "#e69f00", GREEN, "#cc79a7", "#56b4e9", VERMILION, INK)
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
"""One for each of `SERIES`, so that lines differ in a grey print too."""

ZONE_FILLS = ("#dde6f6", "#f3f1cf", "#dce9d0", "#fbe0de", "#dcf2fb", "#e8e8e8")

ORE_FILLS = ("#f8dfb4", "#cfe6c3", "#f6cfd3", "#d9d4ee", "#c9e9ec", "#e3e3e3")
ORE_EDGE, TURF, PAD = "#9a6a1f", "#4f7a3a", "#aa3377"

UNKNOWN = "#b4bcc4"
"""Ground with no estimate."""
UNCLASSED = "#4d5266"
"""Darker than every class, as ground that is less well known is on the map of the errors."""
