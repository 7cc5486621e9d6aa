"""The local page and its HTTP API. All that they know is in the plain files of one folder."""
