"""Staff logins: passwords, sessions, API tokens, and signing in and out."""
