"""The entries, one file a family. Each defines ENTRIES."""
