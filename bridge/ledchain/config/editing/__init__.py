"""Changes the config file for the requests that edit it, and keeps the owner's layout."""
