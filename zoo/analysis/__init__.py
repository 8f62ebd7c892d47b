"""Where people were stressed, and in response to what. Arrays and tables in, tables out; nothing is drawn here."""
