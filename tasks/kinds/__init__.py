"""The worksheets of each kind of filing, built from the methods."""
