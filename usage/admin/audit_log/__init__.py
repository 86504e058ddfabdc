"""The audit log's pages. They name customers and logins, which `usage.audit` cannot see."""
