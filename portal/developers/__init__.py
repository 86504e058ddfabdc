"""The portal where third parties sign up, and the sandbox in which they start."""
