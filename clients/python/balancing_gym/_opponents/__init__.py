"""Seats that this process plays for the caller: opponents, and the policies of a dict."""
