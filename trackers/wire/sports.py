"""Tell a workout's label from the name that a file or an app gives its sport."""

import re

# The first that matches decides. Names are compared in lower case, with words apart.
PATTERNS = (
    ("other", r"wheelchair|motor|\bski|snow ?(board|mobile)|hand cycl|elliptical"),
    ("swim", r"swim"),
    ("cycle", r"cycl|bik(e|ing)|\bride|spinning"),
    ("stairs", r"stair|floor climb"),
    ("walk", r"walk|hik(e|ing)"),
    ("run", r"\brun|\bjog|treadmill"),
)
UNNAMED = ("", "generic", "unknown", "all", "activity")
PLAIN = {
    "swim", "swimming", "cycle", "cycling", "bike", "biking", "ride", "walk", "walking", "run",
    "running", "stairs", "other", "workout", "other workout", *UNNAMED,
}  # fmt: skip


def label_and_sport(name: str) -> tuple[str, str]:
    """Return one of `WORKOUT_LABELS`, and the name in plain words if it says more than that."""
    words = " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name).lower().split())
    matching = (label for label, pattern in PATTERNS if re.search(pattern, words))
    label = "unknown" if words in UNNAMED else next(matching, "other")
    return label, "" if words in PLAIN else words.capitalize()
