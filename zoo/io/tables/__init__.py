"""The one parser of tables, however they were saved."""
