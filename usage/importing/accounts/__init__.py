"""A customer table into the database: create-or-update, where a blank changes nothing."""
