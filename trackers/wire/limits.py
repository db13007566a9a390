"""What one sync may hold. A limit may be raised in a later version, never lowered."""

BODY_BYTES = 16 * 2**20
DECOMPRESSED_BYTES = 32 * 2**20
NESTING = 12  # the format itself needs 7
# Parsed, each list, map or string costs some 60 bytes, however few it took on the wire.
STRUCTURES = 500_000
CBOR_NUMBER_BYTES = 10 * 2**20  # likewise for numbers in CBOR lists, at up to 20 times their size
SAMPLES = 4_000_000
EPOCHS = 2000

CHANNELS = 32
MIN_HZ = 0.001
MAX_HZ = 2000.0
EPOCH_SECONDS = 3600.0
MAGNITUDE = 1e15  # of a value; squares and sums of it stay far inside a float
ID_LENGTH = 128
BEATS = 20_000
PROBES = 3600
PROBE_PULSES = 16

REPORTED = 20_000  # values, episodes, stages and lengths in one epoch
REPORTED_SECONDS = EPOCHS * 3600  # in one sync: as much time as its samples could cover
SOURCE_LENGTH = 64

# The times that can be right. Reset clocks restart at 1970 or 2000.
EARLIEST = 1_104_537_600.0  # the start of 2005
FUTURE_S = 86400.0  # allows for a clock set to local time, anywhere on Earth
