"""Verifies certificates, with a file for each kind of claim. It imports only the standard library."""
