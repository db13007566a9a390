"""Identify a column's channel from the words in its name, whatever a vendor adds around them."""

import re
import unicodedata
from collections.abc import Sequence

from companion.readers.channels import units
from companion.readers.channels.column import NOT_SAMPLES, Column


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


AXES = word_set("x y z")
TIME = word_set(
    "time timestamp timestamps datetime elapsed zeit zeitstempel uhrzeit temps heure tiempo tempo "
    "hora tijd"
)
WEAK_TIME = word_set("t ts epoch epoc unix utc clock timer stamp uptime")
ACCEL = word_set(
    "acc accel accl acceleration accelerometer accelerometers accelero beschleunigung aceleracion "
    "accelerazione aceleracao versnelling gforce"
)
GYRO = word_set("gyro gyr gyroscope gyroskop angular")
GRAVITY = word_set("gravity grav")
LINEAR = word_set("linear lin lineare lineaire lineal user without dynamic")
PPG = word_set(
    "ppg pleth plethysmogram plethysmograph plethysmography photoplethysmogram "
    "photoplethysmography bvp"
)
COLOURS = {
    "green": "green", "grn": "green", "red": "red", "ir": "ir", "infrared": "ir", "infra": "ir",
    "blue": "blue", "ambient": "ambient", "amb": "ambient",
}  # fmt: skip
INITIALS = {"g": "green", "r": "red", "b": "blue"}
BESIDE_COLOUR = word_set("led raw light count counts value signal channel ch adc pd optical sensor")
PRESSURE = word_set(
    "pressure press pres baro barometer barometric druck luftdruck pression presion"
)
HEART = word_set("hr bpm heartrate herzfrequenz puls pulso pouls cardiaque cardiaca hartslag")
MEAN = word_set("mean avg average median mittel mittelwert durchschnitt moyenne moy media promedio")
EXTREME = word_set(
    "min max minimum maximum minimal maximal minima maxima minimale maximale low lowest lower lo "
    "high highest higher upper hi peak top bottom"
)
# A figure about the heart that is not its rate at the row's time, or the rate of something else.
NOT_THE_HEART_RATE = word_set(
    "resting rest ruhe repos reposo rhr sleeping walking target goal ziel zones limit threshold "
    "alarm alert reserve recovery baseline variability range percentile percent pct predicted "
    "resp respiration respiratory breath breaths breathing cadence step steps stroke strokes"
)
VALUE = word_set("value values val data reading")
TEMPERATURE = word_set("temp temperature")
SENSOR_WORDS = {"ppg": PPG, "accel": ACCEL, "gyro": GYRO, "pressure": PRESSURE, "heart_rate": HEART}
# Words for a signal's metadata, for values derived from it, and for other sensors.
NOT_A_SIGNAL = word_set(
    "abs absolute magnitude norm accuracy quality sqi confidence conf status flag flags valid "
    "error std sd variance var covariance bias offset gain drive current peak peaks ibi rr ppi "
    "interval hrv rmssd altitude height blood abp systolic diastolic cuff airway magnetometer "
    "magnetic mag magn magnet compass orientation quaternion euler position velocity location "
    "zone resting duration delta dt freq frequency"
)
_VOCABULARY = sorted(
    {*AXES, *TIME, *ACCEL, *GYRO, *GRAVITY, *LINEAR, *PPG, *COLOURS, *PRESSURE, *TEMPERATURE}
    | word_set("magnetometer orientation sync to hr hrm confidence conf quality min max avg mean")
    | word_set(
        "total raw rotation rate heart pulse skin uncalibrated unix led ms us ns sensor air"
    ),
    key=lambda word: (-len(word), word),
)
_WORD = re.compile("|".join(_VOCABULARY))
_BRACKETS = re.compile(r"[(\[{]((?:[^()\[\]{}]|\([^()]*\))*)[)\]}]")
_BPM = re.compile(r"(?i)beats[ _]?(per|a|/)?[ _]?min(ute)?")
_OXYGEN = re.compile(r"\b(s[ap] ?o 2|(blood )?oxygen (level|saturation)|blood oxygen|o 2 sat\w*)\b")
_SHORT = {"a": "acc", "g": "gyro", "w": "gyro"}  # before an axis: ax, gy
_UNIT_WORDS = {"ms2": "m/s2", "mps2": "m/s2", "m s2": "m/s2", "m s 2": "m/s2", "rad s": "rad/s"}
_UNIT_WORDS["deg s"] = "deg/s"


def normalise(text: str) -> str:
    """Return a name as it is compared: without case, accents, or odd spaces."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join("".join(letters).casefold().split())


def words(text: str) -> list[str]:
    found = []
    text = re.sub(r"(?i)\bgf(?=[xyz]\b)", "acc ", text)  # g-force
    text = re.sub(r"(?i)blood[ _]?volume[ _]?pulse", "bvp", text)
    text = _BPM.sub(" bpm ", text)
    text = re.sub(r"(?i)(?<![a-z])hr(?=min|max|mean)", "hr ", text)  # not "hrm", the monitor
    text = re.sub(r"(PPG|BVP)(?=[a-z])", r"\1 ", text)  # its last capital starts no word
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text)
    for word in re.findall(r"[^\W\d_]+|\d+", normalise(spaced)):
        parts = _WORD.findall(word)
        if word[:-1] in _SHORT and word[-1] in AXES:
            found += [word[:-1], word[-1]]
        else:
            found += parts if "".join(parts) == word else [word]
    return found


def split_unit(label: str) -> tuple[str, str | None]:
    """Split a name from the unit in its brackets, or at its end."""
    label = _BPM.sub("BPM", unicodedata.normalize("NFKC", label)[:200])
    for match in reversed(list(_BRACKETS.finditer(label))):
        if unit := units.parse_unit(match[1]):
            return label[: match.start()] + " " + label[match.end() :], unit
    for match in re.finditer(r"\s*[\s_/,.:-]\s*|(?<=[a-z])(?=[A-Z])", label):
        tail = label[match.end() :]
        unit = _UNIT_WORDS.get(normalise(tail).replace("_", " ")) or units.parse_unit(tail)
        if match.start() and unit and unit not in ("other", "counts") and tail not in "dhDH":
            return label[: match.start()], unit
    return label, None


def identify(label: str, unit_text: str = "", file: str = "") -> Column | None:
    """Say what a column holds. `file` is the file's name, which may say what x, y and z are."""
    name, unit = split_unit(label)
    unit = units.parse_unit(unit_text) or unit
    tokens = words(name)
    if tokens and set(tokens) <= VALUE and (found := identify_by_file(label, unit, file)):
        return found
    if set(tokens) & NOT_A_SIGNAL - ({"velocity"} if "angular" in tokens else set()):
        return None
    if found := _vector(label, tokens, unit, set(words(file))):
        return found
    if channel := _scalar(tokens, unit, words(label), set(words(file))):
        if (channel == "heart_rate" or tokens == ["pulse"]) and is_extreme(label):
            return None
        if channel == "time" and not units.factor("time", unit):
            spelt = (
                units.parse_unit(word) for word in words(label) if len(word) > 1 or tokens == ["s"]
            )
            unit = next((each for each in spelt if each in ("s", "ms", "us", "ns")), None)
        tags = frozenset({"pulse"} if tokens == ["pulse"] else ())  # a waveform, or its rate
        if channel == "time" and "received" in tokens:
            tags = frozenset({"arrival"})
        return Column(label, channel, None if channel.startswith("ppg") else unit, tags=tags)
    return None


def identify_by_file(label: str, unit: str | None, file: str) -> Column | None:
    """Say what the only column of values holds, in a file that is named for one axis."""
    tokens = [word for word in words(file) if not word.isdigit()]
    if set(tokens) & NOT_A_SIGNAL or sum(word in AXES for word in tokens) != 1:
        return None
    return _vector(label, tokens, unit, set())


def is_extreme(label: str) -> bool:
    """Say whether a name is that of a lowest or highest value. "Min" may also be a minute."""
    text = unicodedata.normalize("NFKC", label).replace("\N{MINUS SIGN}", "-")
    plain = re.sub(r"(?i)(/|\bper|_per|\d)[ _-]?min(ute)?s?|min\^?-?1", " ", text)
    return bool(set(words(plain)) & EXTREME)


def _vector(label: str, tokens: list[str], unit: str | None, file: set[str]) -> Column | None:
    axes = [word for word in tokens if word in AXES]
    if not axes or set(tokens) & (TIME | PPG):
        return None
    rest = [word for word in tokens if word not in AXES]
    own = set(rest)
    if len(rest) == 1 and rest[0] in _SHORT:
        own = {"acc" if units.sensor_of(unit) == "accel" else _SHORT[rest[0]]}
    tags = set()
    sensor = _vector_sensor(own)
    if sensor is None:
        own |= file - {"user"} if file & ACCEL else set()
        if file & NOT_A_SIGNAL:
            return None
        by_unit = units.sensor_of(unit)
        sensor = _vector_sensor(file) if len(rest) < 2 else None
        if sensor is None and by_unit in ("accel", "gyro"):
            sensor = by_unit
        elif sensor is None and unit in (None, "counts") and set(rest) <= {"axis", "raw", "value"}:
            sensor, tags = "accel", {"bare"}
    if sensor is None:
        return None
    if own & LINEAR:
        tags.add("linear")
    if own & {"uncalibrated", "uncal"}:
        tags.add("uncalibrated")
    return Column(label, f"{sensor}_{axes[-1]}", unit, tags=frozenset(tags))


def _vector_sensor(tokens: set[str]) -> str | None:
    if tokens & GYRO or {"rotation", "rate"} <= tokens:
        return "gyro"
    if tokens & GRAVITY and not tokens & {"with", "including", "incl", "without", "no"}:
        return "gravity"
    return "accel" if tokens & ACCEL else None


def _scalar(tokens: list[str], unit: str | None, whole: list[str], file: set[str]) -> str | None:
    own = {word for word in tokens if not word.isdigit()}
    if own == {"value"}:
        own = file - NOT_A_SIGNAL
    elif own & MEAN and own <= MEAN | VALUE | {"count", "min"} and names_the_heart(file):
        own = file  # such as "Avg (count/min)", in a file of heart rates
    if own & TIME or (own and own <= WEAK_TIME | {"local", "s", "ms"} and unit != "C"):
        return "time"
    if len(whole) == 1 and units.parse_unit(whole[0]) in ("s", "ms", "us", "ns"):
        return "time"
    if own & {"date", "datum", "fecha"}:
        return "date"
    if _names_oxygen(tokens):
        return "spo2"
    last = next((word for word in reversed(tokens) if word in PPG | HEART), None)
    if last in PPG and "to" not in own:  # an earlier "HR" is in the device's name
        own -= HEART
    if names_the_heart(own) or unit == "bpm" or ("pulse" in own and own & MEAN):
        return None if own & NOT_THE_HEART_RATE else "heart_rate"
    if own & TEMPERATURE:
        return "skin_temp" if own & {"skin", "wrist"} else None
    if own & PRESSURE or units.sensor_of(unit) == "pressure":
        return None if unit in ("mmHg", "psi") and not own & {"air", "baro"} else "pressure"
    colour = next((COLOURS[word] for word in tokens if word in COLOURS), None)
    if own & PPG or {"pulse", "wave"} <= own or own == {"pulse"}:
        if "rate" in own:
            return None
        initial = next((INITIALS[word] for word in whole[-1:] if word in INITIALS), "green")
        return f"ppg_{colour or initial}"
    rest = own - set(COLOURS)
    wrapped = colour in ("green", "red", "ir") and not rest & {"battery", "voltage", "on"}
    return f"ppg_{colour}" if colour and (wrapped or rest <= BESIDE_COLOUR - {"light"}) else None


def _names_oxygen(tokens: list[str]) -> bool:
    """Blood's saturation, and not that of a tissue, the air, or a limit for an alarm."""
    if not (match := _OXYGEN.search(" ".join(tokens))):
        return False
    rest = set(match.string.replace(match[0], "").split())
    return rest <= VALUE | MEAN | word_set("level percent percentage pct saturation finger")


def names_the_heart(tokens: set[str]) -> bool:
    return bool(tokens & HEART) or {"heart", "rate"} <= tokens or {"pulse", "rate"} <= tokens


def groups(columns: Sequence[Column | None]) -> list[list[int]]:
    """Group the indexes of columns that belong together: the axes of a sensor, or one alone."""
    found: dict[object, list[int]] = {}
    for index, column in enumerate(columns):
        if column is None or column.channel in NOT_SAMPLES:
            continue
        key: object = index
        if column.sensor == "ppg":
            key = "ppg"
        elif column.channel[-2:] in ("_x", "_y", "_z"):
            rest = [word for word in words(split_unit(column.label)[0]) if word not in AXES]
            key = column.sensor, "" if column.stated else "".join(filter(str.isalpha, rest))
            while any(
                (c := columns[i]) and c.channel == column.channel for i in found.get(key, [])
            ):
                key = key, "again"
        found.setdefault(key, []).append(index)

    def order(index: int) -> str:
        column = columns[index]
        return column.channel if column else ""

    return [sorted(group, key=order) for group in found.values()]


def time_column_for(columns: Sequence[Column | None], index: int) -> int:
    """Return the column of times named for this one's sensor, else the last before it, else -1."""
    times = {i: set(words(c.label)) for i, c in enumerate(columns) if c and c.channel == "time"}
    column = columns[index]
    own = SENSOR_WORDS.get(column.sensor if column else "", frozenset())
    named = next((i for i, tokens in times.items() if tokens & own), None)
    return max((i for i in times if i < index), default=-1) if named is None else named
