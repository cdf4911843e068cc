"""Data in and out. Here are `Result`, `load` and the memory guard; the folders read and save."""
