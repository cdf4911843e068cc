"""What every kernel stands on: compiling, the compile cache, random draws and bit tricks."""
