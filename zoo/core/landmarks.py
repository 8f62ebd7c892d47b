"""The signals of a face: ``face`` holds the usual 68 landmarks in pixels, and ``face_image`` its picture."""

LANDMARKS = 68
LANDMARK_CHANNELS = tuple(f"{axis}_{point}" for axis in "xy" for point in range(LANDMARKS))
