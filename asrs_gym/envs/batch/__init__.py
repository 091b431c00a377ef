"""The environments of a batch, in which all requests and their bins are known."""
