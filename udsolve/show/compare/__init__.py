"""A comparison of theories for programs and people."""
