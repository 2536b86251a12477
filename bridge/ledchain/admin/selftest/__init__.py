"""The self-test, which checks an ISELED chain step by step, with published commands only."""
