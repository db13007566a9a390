"""Throwaway deployments on loopback, in processes of their own, for load and fault runs."""
