"""The workbench in the browser: pages drawn on the server, and a small script for the keyboard."""
