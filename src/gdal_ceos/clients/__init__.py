"""The programs and libraries that a dataset is served to."""
