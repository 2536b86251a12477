"""Loads and runs the user's own palettes and effects.

An own effect's code never runs in the bridge. Each file gets a process (`child`), and a thread
(`runner`) requests frames from it a little ahead of time. Lights read the frames from a buffer
(`feed`) without waiting, so a faulty effect holds no lock and can be killed.
"""
