"""Files in and out: uploaded recordings, the archive of an account, and TCX."""
