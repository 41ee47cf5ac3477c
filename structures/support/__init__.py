"""General tools that know nothing of trusses: errors, arrays, compiling, and reading files."""
