"""One module for each format: a reader (`register_reader`), or a device's table layout (`register_layout`)."""
