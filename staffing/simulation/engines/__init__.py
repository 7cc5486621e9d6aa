"""The event loops. Each plays one day against one staffing, and all agree call for call."""
