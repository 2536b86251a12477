"""The logic of the set-up commands: machine and broker checks, the unit, and the installer."""
