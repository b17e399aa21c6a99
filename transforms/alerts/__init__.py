"""From the accounts to alerts: what each rule finds, and what that changes."""
