"""The linear operators of instruments, one to a file, and fitting arrays to them."""
