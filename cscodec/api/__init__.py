"""`encode` and `decode`, for arrays, Pillow images and paths alike."""
