"""Units whose bins were observed for unequal times."""
