"""The plots of a shot, on either page."""
