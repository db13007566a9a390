"""Bearer tokens. Only their hashes are stored."""

import hashlib
import secrets

PERSONAL = "pwp_"
DEVICE = "pwd_"


def generate(kind: str) -> str:
    return kind + secrets.token_hex(24)


def fingerprint(token: str) -> str:
    """Hash a token. It is 192 random bits, so unlike a password it needs no salt or stretching."""
    return hashlib.sha256(token.encode()).hexdigest()
