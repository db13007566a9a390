"""Name the device that wrote a FIT file, as people call it."""

import re

from companion.readers.histories.fit.messages import FitFile, word
from trackers.wire.report_epochs import source_name

GARMINS = ("garmin", "dynastream", "dynastream_oem")  # makers whose products the profile names
REGIONS = r"_(apac|asia|sea|china|chn|japan|jpn|korea|kor|taiwan|twn|thai|russia|hebrew|ww)$"
CAPITALS = ("hr", "xt", "gps", "lte", "apac", "hrm")


def device_name(file: FitFile) -> str:
    identity = file["file_id"]
    if not len(identity):
        return "FIT file"
    maker, product = identity.words("manufacturer")[0], identity.text("product_name").strip()
    if maker in GARMINS:
        maker, product = (
            "garmin",
            _garmin(word("garmin_product", identity["product"][0])) or product,
        )
    maker = "" if maker == "development" else maker.replace("_", " ").title()
    named = maker and maker.split()[0].lower() in product.lower()
    return source_name(product if named else f"{maker} {product}", "FIT file")


def _garmin(code: str) -> str:
    """The profile has "fr645m" for the Forerunner 645 Music, and "vivo_fit" for the Vivofit."""
    code = re.sub(REGIONS, "", code).replace("vivo_", "vivo")
    code = re.sub(r"^fr(\d+)m(?![a-z])", r"fr\1_music", code)
    code = re.sub(r"^fr(?=\d)", "forerunner", code)
    parts = re.sub(r"(?<=[a-z]{3})(?=\d)", "_", code).split("_")
    return " ".join(p.upper() if p in CAPITALS or p[:1].isdigit() else p.title() for p in parts)
