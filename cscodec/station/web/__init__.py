"""The station's web server, and the page that it serves."""
