"""The types and mechanisms that every other folder shares."""
