"""He II: its properties, how it carries heat, and how much and for how long."""
