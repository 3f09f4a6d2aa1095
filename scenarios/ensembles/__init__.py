"""Running many replicates: planning them, and sharing them among workers."""
