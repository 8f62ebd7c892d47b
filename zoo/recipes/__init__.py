"""YAML and overrides to a checked `Recipe`."""
