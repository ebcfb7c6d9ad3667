"""The window's hold on the instruments, which every page shares: orders, state and banner."""
