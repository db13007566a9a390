"""Friendships, blocks, invitations and what friends may see."""
