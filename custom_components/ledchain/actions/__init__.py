"""The actions' fields and forms, and the requests to a bridge that they become."""
