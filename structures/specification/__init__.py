"""What a truss's definition asks for, as arrays: its cases, materials, limits and variables."""
