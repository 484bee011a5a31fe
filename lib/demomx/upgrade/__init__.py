"""Carries a user's changes from copies that an earlier version wrote into today's."""
