"""The one table parser. Over `parser` stand `rows` (small tables), `columns` (large ones) and `layouts` (signals)."""
