"""The plain ZX graph of a family at given parameters. Importing this imports numpy."""
