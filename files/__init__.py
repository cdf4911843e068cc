"""Data in and out. Here are `Result` and the memory guard; the folders read and save."""
