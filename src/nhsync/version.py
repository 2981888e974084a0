"""The version of nhsync. The package's metadata and every file that it writes take it from here."""

VERSION = "0.3.0"
