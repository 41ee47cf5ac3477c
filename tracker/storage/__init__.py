"""The database: schema, transactions, writers and readers."""
