"""The formats of wristbands, watches and chest straps."""
