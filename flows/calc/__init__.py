"""One method on one file, with no project: the same reader and functions as a filing."""
