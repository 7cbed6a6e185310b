"""An exact solver of our own, which learns a clause from each dead end. docs/learning.md has its rules."""
