"""Where the modules of release 1.0 are now."""

HOMES = {
    "structures.arrays": "structures.support.arrays",
    "structures.errors": "structures.support.errors",
    "structures.jit": "structures.support.jit",
    "structures.lazy": "structures.support.lazy",
    "structures.validation": "structures.support.validation",
    "structures.files.documents": "structures.support.documents",
    "structures.files.numbers": "structures.support.numbers",
    "structures.files.tables": "structures.support.tables",
    "structures.files.text": "structures.support.text",
}
