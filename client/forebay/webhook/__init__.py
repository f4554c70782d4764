"""Sending the changes of alerts to a webhook, as a client of a server or a database."""
